#include "capture/text/reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/escape.h"
#include "base/text.h"

namespace modtap::text {

void Message::add(const Message& more) {
  for (std::size_t i = 0; i < more.size(); ++i) add(more.bytes[i], !more.marks.empty() && more.marks[i] != 0);
}

void Message::keep(std::size_t count) {
  bytes.resize(std::min(count, bytes.size()));
  marks.resize(std::min(count, marks.size()));
}

void Feed::set_line(LineSettings settings, bool stated) {
  channel_.line = wanted_.applied_to(settings);
  channel_.line_assumed = !stated && !wanted_.baud;
}

void Feed::deliver(const Chunk& chunk) {
  if (chunk.bytes.empty()) return;
  if (!open_) {
    if (!channel_.line && wanted_.baud) set_line({}, false);
    open_ = true;
    sink_->on_open(channel_);
  }
  steps_back_ += chunk.time < latest_;
  latest_ = chunk.time;
  sink_->on_chunk(channel_, chunk);
}

void Feed::tick(Duration quiet) {
  if (open_ && channel_.paced) sink_->on_tick(std::min(latest_ + quiet, kLatestTime));
}

void Feed::close() {
  if (!std::exchange(open_, false)) return;
  if (steps_back_ > 0) {
    warn("time-backwards", fmt::format("its clock steps back {}; the times are shown as written",
                                       steps_back_ == 1 ? "once" : plural(steps_back_, "time")));
  }
  sink_->on_close(channel_, latest_, Closing::end_of_capture);
}

void Feed::inform(std::string_view code, std::string_view text) {
  sink_->on_notice({Notice::Level::info, std::string(code), fmt::format("{}: {}", file_, text)});
}

void Feed::warn(std::string_view code, std::string_view text) {
  sink_->on_notice({Notice::Level::warning, std::string(code), fmt::format("{}: {}", file_, text)});
}

Error Feed::error(std::uint64_t line, std::string_view text, std::string remedy) const {
  return Error(fmt::format("{}, line {}: {}", file_, line, text), std::move(remedy));
}

void SkippedLines::add(const Line& line, bool suspect) {
  if (all_.count++ == 0) all_.first = line.number;
  if (suspect && suspect_.count++ == 0) suspect_.first = line.number;
}

void SkippedLines::report(Feed& feed) const {
  if (all_.count == 0) return;
  std::string text = fmt::format("skipped {} without bus bytes ({}line {})", plural(all_.count, "line"),
                                 all_.count == 1 ? "" : "the first is ", all_.first);
  if (suspect_.count > 0) {
    text += fmt::format("; {} of them had hex that was not taken for traffic (see line {})", suspect_.count,
                        suspect_.first);
  }
  feed.inform("lines-skipped", text);
}

std::string quote(std::string_view text) {
  constexpr std::size_t kLongestQuote = 24;
  return fmt::format("\"{}{}\"", escape_terminal(text.substr(0, kLongestQuote)),
                     text.size() > kLongestQuote ? "..." : "");
}

}  // namespace modtap::text
