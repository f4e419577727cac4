// The addresses in use on a device whose model is not known, and what they say about it.
#pragma once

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
    // A poll cycle comes round in order, so the search starts where the last one ended.
    for (std::size_t tried = 0; tried < accesses_.size(); ++tried) {
      Access& known = accesses_[cursor_];
      if (known.range == access.range && known.function == access.function) {
        const bool is_news = access.answered && !known.answered;
        known.answered |= access.answered;
        return is_news;
      }
      if (++cursor_ == accesses_.size()) cursor_ = 0;
    }
    if (accesses_.size() < kMostAccesses) accesses_.push_back(access);
    return true;
  }
  const std::vector<Access>& accesses() const { return accesses_; }

  // Names of the built-in models that fit best, and fit at least three accesses in four. With a `family`,
  // only its own models.
  std::vector<std::string> suggestions(const Profile* family) const;

 private:
  std::vector<Access> accesses_;
  std::size_t cursor_ = 0;
};

// The profile below `family` that an answered access points to: one branch alone has those registers.
// Otherwise `family` itself.
const Profile* narrowed_by(const Profile& family, const Access& access);

// Whether `profile` is `family`, or lies below it.
bool is_within(const Profile& profile, const Profile& family);

}  // namespace modtap::devices
