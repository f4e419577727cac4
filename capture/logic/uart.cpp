#include "capture/logic/uart.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace modtap::logic {
namespace {

int stop_bit_of(const LineSettings& line) { return line.bits_per_character() - line.stop_bits; }

}  // namespace

bool Character::parity_holds(const LineSettings& line) const {
  const bool odd = std::popcount(bits & ((2U << line.data_bits) - 1)) % 2 != 0;
  return line.parity == Parity::none || odd == (line.parity == Parity::odd);
}

bool Character::is_bad(const LineSettings& line) const {
  return (bits >> (stop_bit_of(line) - 1) & 1) == 0 || !parity_holds(line);
}

Uart::Uart(const LineSettings& line, double samples_per_bit, bool mark)
    : samples_per_bit_(samples_per_bit), last_bit_(stop_bit_of(line)), mark_(mark) {}

std::optional<Character> Uart::change(Sample at, bool mark) {
  const std::optional<Character> ended = sample_until(at);
  if (std::exchange(mark_, mark) == mark) return ended;
  if (next_bit_ >= 0) {
    time_edge(at, mark);
  } else if (!mark) {
    character_ = {.start = at};
    next_bit_ = 0;
  }
  return ended;
}

std::optional<Character> Uart::sample_until(Sample at) {
  const auto elapsed = static_cast<double>(at - character_.start);
  while (next_bit_ >= 0 && (next_bit_ + 0.5) * samples_per_bit_ < elapsed) {
    const int bit = next_bit_++;
    if (bit == 0 && mark_) next_bit_ = -1;  // too short for a start bit
    if (bit > 0 && mark_) character_.bits |= static_cast<std::uint16_t>(1U << (bit - 1));
    if (bit == last_bit_) {
      next_bit_ = -1;
      return character_;
    }
  }
  return std::nullopt;
}

void Uart::time_edge(Sample at, bool mark) {
  const double bits = static_cast<double>(at - character_.start) / samples_per_bit_;
  const double tolerance = std::max(mark ? 0.35 : 0.25, 1 / samples_per_bit_);
  character_.regular &= std::abs(bits - next_bit_) <= tolerance;
  if (mark) return;
  ++character_.falling_edges;
  character_.fall_offsets += at - character_.start;
  character_.fall_bits += next_bit_;
}

}  // namespace modtap::logic
