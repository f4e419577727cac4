// The requests that a bus's master keeps repeating. A spoiled one is recognised by its likeness to them.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace modtap::framing {

// Equal for equal requests, whatever their framing.
std::uint64_t request_key(std::uint8_t unit, Bytes pdu);

struct Poll {
  std::uint64_t key = 0;
  std::array<std::uint8_t, 16> storage{};
  std::uint8_t size = 0;

  Bytes frame() const { return Bytes(storage).first(size); }  // RTU, with its CRC
  Bytes pdu() const { return frame().subspan(1, size - 3U); }
};

struct Likeness {
  const Poll* poll = nullptr;
  std::size_t equal_bytes = 0;
};

class PollMemory {
 public:
  void remember(std::uint64_t key, Bytes rtu_frame);
  bool contains(std::uint64_t key) const { return polls_[slot_of(key)].key == key; }
  // The poll that has most bytes in common with the start of `bytes`.
  Likeness nearest(Bytes bytes) const;

 private:
  // A poll that falls on a taken slot replaces the older one.
  static std::size_t slot_of(std::uint64_t key) { return key * 0x9E3779B97F4A7C15 >> 55; }

  std::array<Poll, 512> polls_{};
  std::vector<std::uint16_t> taken_;
};

}  // namespace modtap::framing
