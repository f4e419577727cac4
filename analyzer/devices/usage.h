// The addresses in use on a device whose model is not known, and what they say about it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/key_index.h"
#include "dissectors/profile/profile.h"

namespace modtap::devices {

struct Access {
  Range range;
  std::uint8_t function = 0;
  Table table = Table::none;
  bool answered = false;
  std::vector<std::uint8_t> first_answer;  // the start of its registers, once Usage keeps it
};

// Whether the access is right on this model.
bool fits(const Profile& model, const Access& access);
std::size_t count_fitting(const Profile& model, std::span<const Access> accesses);

// How plausible a profile makes the values that were read.
struct ValueTally {
  int absurd = 0;
  int possible = 0;
  int typical = 0;

  void add(const Profile& profile, Table table, std::uint16_t address, Bytes registers);
};

class Usage {
 public:
  static constexpr std::size_t kMostAccesses = 64;

  // Whether this adds anything. Further accesses than the limit are not kept, and always count as new.
  // `answer` is empty unless the access was answered, and then holds any registers that it returned.
  bool note(Range range, std::uint8_t function, Table table, std::optional<Bytes> answer) {
    const std::size_t number =
        index_.number_of(std::uint64_t{range.address} << 24 | std::uint64_t{range.count} << 8 | function);
    if (number < accesses_.size() && (!answer || accesses_[number].answered)) return false;
    if (number < kMostAccesses) keep(number, {range, function, table}, answer);
    return true;
  }
  const std::vector<Access>& accesses() const { return accesses_; }

 private:
  void keep(std::size_t number, Access access, std::optional<Bytes> answer);

  std::vector<Access> accesses_;
  KeyIndex<kMostAccesses> index_;
};

// The profile below `family` that an answered access points to: one branch alone has those registers.
// Otherwise `family` itself.
const Profile* narrowed_by(const Profile& family, const Access& access);

// Whether `profile` is `family`, or lies below it.
bool is_within(const Profile& profile, const Profile& family);

}  // namespace modtap::devices
