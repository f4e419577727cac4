// A live serial port as a source.
#pragma once

#include <memory>
#include <string>

#include "capture/open.h"

namespace modtap {

// Throws Error where the port is missing, busy or not permitted.
std::unique_ptr<Source> open_serial_port(const std::string& path, const SourceOptions& options);

}  // namespace modtap
