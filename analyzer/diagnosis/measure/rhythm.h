// Things that recur: a unit's poll cycle, and bursts of errors that keep time with some machine.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "base/time.h"

namespace modtap::diagnosis {

// Follows one of a unit's requests, and times its returns.
class PollCycle {
 public:
  void on_request(std::uint64_t key, Time time) {
    if (key == key_) {
      intervals_[seen_++ % intervals_.size()] = time - last_;
    } else if (key_ != 0 && ++others_ < patience_) {
      return;
    } else {
      // The request was a one-off, or the cycle is longer than was thought.
      patience_ += patience_ / 2 + 1;
    }
    key_ = key;
    last_ = time;
    others_ = 0;
  }
  std::optional<Duration> median() const;

 private:
  std::uint64_t key_ = 0;
  Time last_{};
  std::uint64_t others_ = 0;
  std::uint64_t patience_ = 2;
  std::size_t seen_ = 0;
  std::array<Duration, 15> intervals_{};
};

class ErrorBursts {
 public:
  void on_error(Time time);
  // A burst shows only where it meets traffic, so the errors come at multiples of this.
  std::optional<Duration> period() const;

 private:
  std::vector<Time> starts_;  // the latest
  Time last_error_{};
};

}  // namespace modtap::diagnosis
