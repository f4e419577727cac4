// --baud auto: listens on a port until its settings are known, and shows the search on standard error.
#pragma once

#include <string>

#include "cli/arguments.h"

namespace modtap::cli {

// Heeds --line, --framing, --duration and a stop request. The port is closed again on return. Throws Error.
LineSettings find_line_settings(const std::string& port, const Arguments& arguments);

}  // namespace modtap::cli
