// A bar on a terminal's standard error, for offline work that turns out to take a while.
#pragma once

#include <chrono>

#include "capture/source.h"

namespace modtap::cli {

class ProgressBar {
 public:
  explicit ProgressBar(bool wanted);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { erase(); }

  void update(const Source& source);
  // Frees the line for a message. The next update draws the bar again.
  void erase();

 private:
  bool enabled_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace modtap::cli
