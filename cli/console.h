// Standard output and standard error, as the commands use them.
#pragma once

#include <string_view>

#include "capture/channel.h"

namespace modtap::cli {

// Writes all of `text` to standard output. A closed pipe requests a stop; any other failure throws Error.
void print(std::string_view text);
// Whether the reader of a pipe on standard output has gone, which a quiet bus would not otherwise show.
bool output_was_closed();

// One line on standard error, escaped: "modtap: TEXT".
void tell(std::string_view text);
void tell(const Notice& notice);

}  // namespace modtap::cli
