// Feeds a running modtap at a set rate, and counts what it prints.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/time.h"

namespace modtap::bench {

struct Delivery {
  std::uint64_t sent = 0;     // frames
  std::uint64_t decoded = 0;  // of those, printed as a request or a response
  double rate = 0;            // as reached, in the unit asked for
};

// Frames back to back on a pty.
Delivery live_serial(const std::string& modtap, std::uint32_t baud, Duration length);
// On a loopback connection of its own. Empty where capturing is not permitted.
std::optional<Delivery> live_tcp(const std::string& modtap, int messages_per_second, Duration length);

}  // namespace modtap::bench
