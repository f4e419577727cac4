// A live serial port as a source. It is read on a thread of its own, so that a slow consumer cannot spoil
// the timestamps.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "capture/open.h"
#include "capture/serial/port.h"

namespace modtap {

// Throws Error where the port is missing, busy or not permitted.
std::unique_ptr<Source> open_serial_port(const std::string& path, const SourceOptions& options);

struct Listening {
  // Over a minute of a saturated line at 921600 baud.
  static constexpr std::size_t kQueueBytes = 16 << 20;

  std::string name;
  LineSettings line;
  // Gives the port again once it is back, and null until then. Without this, unplugging ends the capture.
  std::function<std::unique_ptr<Port>()> reopen;
  std::size_t queue_bytes = kQueueBytes;
};

// The same for a port that is open already.
std::unique_ptr<Source> listen_to(std::unique_ptr<Port> port, Listening how);

}  // namespace modtap
