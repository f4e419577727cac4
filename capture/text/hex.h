// Nothing but bytes in hex, read strictly: the arguments of --hex, and files read with --input-format hex.
#pragma once

#include <memory>

#include "capture/text/reader.h"

namespace modtap::text {

std::unique_ptr<LineReader> make_hex_reader(Sample sample);

// The characters of a Modbus ASCII frame as they were on the wire, from the digits that a log shows of it.
void add_ascii_frame(std::string_view digits, Message& message);

}  // namespace modtap::text
