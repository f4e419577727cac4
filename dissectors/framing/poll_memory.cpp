#include "dissectors/framing/poll_memory.h"

#include <algorithm>

namespace modtap::framing {

std::uint64_t request_key(std::uint8_t unit, Bytes pdu) {
  constexpr std::uint64_t kPrime = 0x100000001B3;
  std::uint64_t key = 0x100U | unit;
  if (pdu.size() == 5) return key << 40 | std::uint64_t{pdu[0]} << 32 | be32(pdu, 1);
  for (const std::uint8_t byte : pdu) key = key * kPrime ^ byte;
  return key;
}

void PollMemory::remember(std::uint64_t key, Bytes rtu_frame) {
  Poll& poll = polls_[slot_of(key)];
  if (poll.key == key || rtu_frame.size() > poll.storage.size()) return;
  if (poll.size == 0) taken_.push_back(static_cast<std::uint16_t>(slot_of(key)));
  poll.key = key;
  poll.size = static_cast<std::uint8_t>(rtu_frame.size());
  std::ranges::copy(rtu_frame, poll.storage.begin());
}

Likeness PollMemory::nearest(Bytes bytes) const {
  Likeness best;
  for (const std::uint16_t slot : taken_) {
    const Poll& poll = polls_[slot];
    std::size_t equal = 0;
    for (std::size_t i = 0; i < std::min<std::size_t>(poll.size, bytes.size()); ++i) {
      equal += poll.storage[i] == bytes[i] ? 1 : 0;
    }
    if (equal > best.equal_bytes) best = {&poll, equal};
  }
  return best;
}

}  // namespace modtap::framing
