#include "cli/progress_bar.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

namespace modtap::cli {

ProgressBar::ProgressBar(bool wanted)
    : enabled_(wanted && isatty(STDERR_FILENO) != 0), next_draw_(std::chrono::steady_clock::now() + 300ms) {}

void ProgressBar::update(const Source& source) {
  constexpr std::size_t kWidth = 30;
  if (!enabled_ || std::chrono::steady_clock::now() < next_draw_) return;
  next_draw_ = std::chrono::steady_clock::now() + 100ms;
  const std::optional<Progress> progress = source.progress();
  if (!progress || progress->total == 0) return;

  const std::uint64_t percent = std::min(progress->done, progress->total) * 100 / progress->total;
  std::fputs(fmt::format("\r[{:<{}}] {:>3}% of {} MB", std::string(percent * kWidth / 100, '#'), kWidth,
                         percent, progress->total / 1'000'000 + 1)
                 .c_str(),
             stderr);
  drawn_ = true;
}

void ProgressBar::erase() {
  if (std::exchange(drawn_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace modtap::cli
