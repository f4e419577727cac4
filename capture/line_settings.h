// The speed and character format of a serial line.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"

namespace modtap {

enum class Parity : char { none = 'N', even = 'E', odd = 'O' };

// The defaults are Lovato's.
struct LineSettings {
  static constexpr std::uint32_t kSlowest = 50;
  static constexpr std::uint32_t kFastest = 50'000'000;

  std::uint32_t baud = 9600;
  std::uint8_t data_bits = 8;
  Parity parity = Parity::none;
  std::uint8_t stop_bits = 1;

  constexpr int bits_per_character() const {
    return 1 + data_bits + (parity == Parity::none ? 0 : 1) + stop_bits;
  }
  constexpr Duration character_time() const {
    return (Duration{1s} * bits_per_character() + 1ns * baud / 2) / baud;
  }
  std::string format() const;     // "8N1"
  std::string to_string() const;  // "9600 8N1"

  friend bool operator==(const LineSettings&, const LineSettings&) = default;
};

// `settings` with a format such as "8E1", in either case; nothing where `format` is not one.
std::optional<LineSettings> with_format(LineSettings settings, std::string_view format);

// What the user said of the line. It wins over what a file states.
struct LineOverride {
  std::optional<std::uint32_t> baud;
  std::optional<std::string> format;  // one that with_format() takes

  LineSettings applied_to(LineSettings settings) const;
};

}  // namespace modtap
