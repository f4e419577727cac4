// Seeded chance. The standard distributions differ between libraries, and a seed must mean one line
// everywhere.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <vector>

#include "base/time.h"

namespace modtap::sim {

// Draw once per statement: the order in which arguments and operands are evaluated is the compiler's choice.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) { state_ = next(); }

  // SplitMix64.
  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
  }
  std::uint8_t byte() { return static_cast<std::uint8_t>(next()); }
  // Both ends included.
  int between(int low, int high) { return low + static_cast<int>(next() % (high - low + 1)); }
  double real(double low = 0, double high = 1) {
    return low + (high - low) * (static_cast<double>(next() >> 11) * 0x1p-53);
  }
  Duration span(Duration low, Duration high) { return low + Duration(next() % ((high - low).count() + 1)); }
  bool chance(double probability) { return real() < probability; }

  template <typename T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[next() % choices.size()];
  }
  template <typename T>
  const T& pick(const std::vector<T>& choices) {
    return choices[next() % choices.size()];
  }

 private:
  std::uint64_t state_;
};

constexpr Duration scaled(Duration span, double factor) {
  return Duration(static_cast<std::int64_t>(static_cast<double>(span.count()) * factor));
}

}  // namespace modtap::sim
