// A number that is exact in decimal: 101824 with two places is 1018.24, never 1018.2399999.
#pragma once

#include <cstdint>
#include <string>

namespace modtap {

struct Decimal {
  std::uint64_t digits = 0;
  std::int16_t exponent = 0;  // the value is digits * 10^exponent
  bool negative = false;

  static constexpr Decimal of(std::int64_t number, int exponent = 0) {
    const auto bits = static_cast<std::uint64_t>(number);
    return {number < 0 ? 0 - bits : bits, static_cast<std::int16_t>(exponent), number < 0};
  }
  friend bool operator==(const Decimal&, const Decimal&) = default;
};

inline constexpr std::size_t kLongestDecimal = 48;

// Writes a JSON number that keeps its decimal places ("25.40") and returns its end. `out` has room for
// kLongestDecimal characters.
char* write_decimal(char* out, Decimal number);
std::string to_string(Decimal number);
double to_double(Decimal number);

}  // namespace modtap
