// What stands between the UART and read(): it groups characters, delays them, and may blur or lose error
// marks.
#pragma once

#include <array>
#include <string_view>

#include "tests/sim/message.h"
#include "tests/sim/wire.h"

namespace modtap::sim {

enum class Adapter : std::uint8_t {
  uart,       // at 8 bytes, or after 4 characters of silence
  usb32,      // at 32 bytes, or after 3 characters of silence and 1 ms
  usb16ms,    // at 62 bytes, or on a 16 ms timer
  busy_host,  // as usb16ms, with a tenth of the reads stalled by 10 to 80 ms
  per_byte,   // each byte at once, as a logic analyzer gives them
};
inline constexpr std::array<std::string_view, 5> kAdapterNames{"uart", "usb32", "usb16ms", "busy-host",
                                                               "per-byte"};

enum class Marks : std::uint8_t {
  byte,    // the bad byte is marked
  packet,  // every byte of its USB packet is, as by FTDI's driver
  none,    // as by the CH340's driver
};
inline constexpr std::array<std::string_view, 3> kMarksNames{"byte", "packet", "none"};

constexpr std::string_view name(Adapter adapter) { return kAdapterNames[static_cast<std::size_t>(adapter)]; }
constexpr std::string_view name(Marks marks) { return kMarksNames[static_cast<std::size_t>(marks)]; }

struct Read {
  Time time{};  // to the microsecond
  Buffer bytes;
  Buffer marks;  // one for each byte
};

std::vector<Read> hand_over(std::span<const Character> characters, const LineSettings& settings,
                            Adapter adapter, Marks marks, Random& random);

}  // namespace modtap::sim
