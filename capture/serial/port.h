// A serial port that can only be listened to. Tests and the line simulator stand in for it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "capture/channel.h"

namespace modtap {

// The spans last until the next call on the port.
struct PortRead {
  enum class Status : std::uint8_t {
    data,
    silence,  // nothing came up to `time`
    stopped,  // nothing is left, and a stop was requested
    gone,     // the adapter was unplugged
  };
  Status status = Status::silence;
  Time time{};  // never earlier than the last read's
  Bytes bytes;
  Bytes marks;  // empty, or one for each byte
};

class Port {
 public:
  virtual ~Port() = default;

  // Drops what was heard with the old settings. Throws Error where the port cannot do the new ones.
  virtual void reconfigure(const LineSettings& line) = 0;
  // Returns as soon as there are bytes, and at the latest after `timeout`.
  virtual PortRead read(Duration timeout) = 0;

  // The driver's error counts since the port was opened, where it keeps any.
  virtual Counters counters() { return {}; }
  // Whether the driver is known to mark bad bytes.
  virtual bool has_marks() const { return false; }
};

// Opens a tty, which is as it was again once the port is destroyed. Throws Error where it is missing, busy or
// not permitted.
std::unique_ptr<Port> open_tty(const std::string& path, const LineSettings& line);

// The time of ports' reads: a monotonic clock, set to the wall clock once.
Time port_clock();

}  // namespace modtap
