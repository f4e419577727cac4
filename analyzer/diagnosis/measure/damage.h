// The frames of one sender, and the ways in which they were spoiled.
#pragma once

#include <cstdint>

#include "dissectors/frame.h"

namespace modtap::diagnosis {

struct Damage {
  std::uint64_t frames = 0;  // good and bad
  std::uint64_t bytes = 0;
  std::uint64_t damaged = 0;
  std::uint64_t tail = 0;         // only the end is spoiled or missing
  std::uint64_t proven_tail = 0;  // of those, the ones whose first CRC byte vouches for the rest
  std::uint64_t single_bit = 0;
  std::uint64_t mangled = 0;  // far from its length, or marked in many bytes: more than a spike does
  std::uint64_t overrun = 0;  // of those, the ones that ran on into another frame
  std::uint64_t wrong_length = 0;
  std::uint64_t swapped_crc = 0;

  // Sorts a damaged frame into the counts from `damaged` on.
  void add_spoiled(const Frame& frame);
  Damage& operator+=(const Damage& other);
};

}  // namespace modtap::diagnosis
