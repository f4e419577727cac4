// The reports on traffic whose values a profile or a register list names.
#pragma once

#include <string_view>

#include "base/bytes.h"

namespace modtap::fuzz {

// The ending of `path` gives the format of `input`. Does nothing where that is refused.
void report_with_profile(std::string_view path, Bytes input);

}  // namespace modtap::fuzz
