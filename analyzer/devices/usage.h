// The addresses in use on a device whose model is not known, and what they say about it.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "dissectors/profile/profile.h"

namespace modtap::devices {

struct Access {
  Range range;
  std::uint8_t function = 0;
  Table table = Table::none;
  bool answered = false;
};

class Usage {
 public:
  static constexpr std::size_t kMostAccesses = 64;

  // Whether this adds anything. Further accesses than the limit are not kept, and always count as new.
  bool note(const Access& access) {
    const std::uint32_t key =
        (std::uint32_t{access.range.address} << 16 | access.range.count) + access.function;
    std::size_t slot = key * kHashFactor >> (32 - kSlotBits);
    for (; slots_[slot] != 0; slot = (slot + 1) % slots_.size()) {
      Access& known = accesses_[slots_[slot] - 1];
      if (known.range != access.range || known.function != access.function) continue;
      const bool is_news = access.answered && !known.answered;
      known.answered |= access.answered;
      return is_news;
    }
    if (accesses_.size() < kMostAccesses) {
      accesses_.push_back(access);
      slots_[slot] = static_cast<std::uint8_t>(accesses_.size());
    }
    return true;
  }
  const std::vector<Access>& accesses() const { return accesses_; }

  // Names of the built-in models that fit best, and fit at least three accesses in four. With a `family`,
  // only its own models.
  std::vector<std::string> suggestions(const Profile* family) const;

 private:
  static constexpr int kSlotBits = 8;
  static constexpr std::uint32_t kHashFactor = 0x9E3779B1;  // 2^32 over the golden ratio

  std::vector<Access> accesses_;
  std::array<std::uint8_t, 1 << kSlotBits> slots_{};  // a hash table of positions in accesses_, from 1
};

// The profile below `family` that an answered access points to: one branch alone has those registers.
// Otherwise `family` itself.
const Profile* narrowed_by(const Profile& family, const Access& access);

// Whether `profile` is `family`, or lies below it.
bool is_within(const Profile& profile, const Profile& family);

}  // namespace modtap::devices
