#include "capture/text/log.h"

#include <algorithm>
#include <deque>
#include <map>

#include "capture/text/detect.h"
#include "capture/text/log_clock.h"
#include "capture/text/log_entry.h"

namespace modtap::text {
namespace {

using Use = EntryBuilder::Use;

// The widest line is a full one if that is a dump's usual width, or if most lines have it.
std::size_t find_wrap(const std::map<std::size_t, std::size_t>& widths, std::size_t lines) {
  if (widths.empty()) return 0;
  const auto [width, count] = *widths.rbegin();
  return width == 16 || width == 32 || count * 2 > lines ? width : 0;
}

class LogReader final : public LineReader {
 public:
  LogReader(Sample sample, LogSurvey& survey) { survey = study(sample); }

  void read(const Line& line, Feed& feed) override {
    if (skip(line.text, 0, is_blank) == line.text.size()) return;
    if (has_bytes_) return take(line, feed);
    search(line);
    if (found_size_ > kHeadSize) flush(feed);
  }

  void flush(Feed& feed) override {
    if (std::exchange(found_size_, 0) > 0) {
      std::vector<std::string_view> sample;
      for (const HeldLine& held : held_) sample.push_back(held.text);
      study(sample);
      for (const HeldLine& held : std::exchange(held_, {})) take({held.text, held.number}, feed);
    }
    builder_.flush([&](const Entry& entry) { deliver(entry, feed); });
  }

  void report(Feed& feed) const override {
    SkippedLines skipped = skipped_;
    if (idle_line_ != 0) skipped.add({.number = idle_line_});
    for (const HeldLine& held : held_) skipped.add({.number = held.number}, held.suspect);
    skipped.report(feed);
    clock_.report(feed);
  }

  std::string kind() const override {
    if (!has_bytes_) return "text with no bytes in hex";
    return std::string(tool_.empty() ? "hex" : tool_) + " log";
  }

 private:
  struct HeldLine {
    std::string text;
    std::uint64_t number = 0;
    bool suspect = false;
  };

  // Reads the sample once for a trial, to settle what must be known before the first chunk.
  LogSurvey study(Sample sample) {
    const LogLayout layout = learn_layout(sample);
    LogSurvey survey;
    std::vector<Stamp> stamps;
    std::size_t entries = 0;
    bool own_stamps = false;
    const EntryBuilder::Deliver count = [&](const Entry& entry) {
      ++entries;
      own_stamps |= entry.own_stamp;
      if (entry.stamp.whole) stamps.push_back(entry.stamp);
      const bool bare = !entry.stamp.whole && entry.side == Side::unknown &&
                        std::count_if(entry.label.begin(), entry.label.end(), is_letter) < 2;
      survey.ascii_frames += bare && layout.is_ascii();
    };
    std::map<std::size_t, std::size_t> widths;
    EntryBuilder trial(layout);
    for (const std::string_view text : sample) {
      if (const Use use = trial.add(text, count); use == Use::none || use == Use::suspect) continue;
      ++survey.lines;
      ++widths[trial.width()];
    }
    trial.flush(count);

    clock_ = LogClock(stamps);
    // One time above many lines is a title's.
    const bool stamped =
        stamps.size() * 3 > entries && (own_stamps || stamps.size() > 1 || survey.lines <= 2);
    timed_ = stamped && clock_.runs_forward();
    builder_ = EntryBuilder(layout, find_wrap(widths, survey.lines));
    tool_ = guess_tool(sample);
    has_bytes_ = survey.lines > 0;
    survey.proven = layout.evidence() > 0;
    survey.annotated = timed_ || layout.has_both_sides();
    return survey;
  }

  // A system's log may say much else before its first frame. The sample to study then begins there.
  void search(const Line& line) {
    constexpr std::size_t kLinesBefore = 2;  // for a time and a direction
    probe_.scan(line.text, {}, {});
    held_.push_back({std::string(line.text), line.number, probe_.message.size() >= kShortestFrame});
    if (found_size_ > 0 || probe_.is_sound()) {
      found_size_ += line.text.size();
    } else if (held_.size() > kLinesBefore) {
      skipped_.add({.number = held_.front().number}, held_.front().suspect);
      held_.pop_front();
    }
  }

  void take(const Line& line, Feed& feed) {
    const Use use = builder_.add(line.text, [&](const Entry& entry) { deliver(entry, feed); });
    // A line is known to be a heading only once its bytes have come.
    if (idle_line_ != 0 && use != Use::headed_bytes) skipped_.add({.number = idle_line_});
    idle_line_ = use == Use::none ? line.number : 0;
    if (use == Use::suspect) skipped_.add(line, true);
  }

  void deliver(const Entry& entry, Feed& feed) {
    if (!std::exchange(begun_, true) && timed_) feed.channel().timing = Timing::logged;
    if (timed_ && entry.stamp.whole) time_ = clock_.read(entry.stamp);
    feed.deliver(entry.message, time_, entry.side);
  }

  EntryBuilder builder_;
  std::string_view tool_;
  LogClock clock_;
  SkippedLines skipped_;
  Time time_{};
  std::uint64_t idle_line_ = 0;  // the last line, where it had no bytes
  bool timed_ = false;
  bool has_bytes_ = false;
  bool begun_ = false;

  // Until a sample has shown bytes.
  LogLine probe_;
  std::deque<HeldLine> held_;
  std::size_t found_size_ = 0;  // of the lines from the first frame on
};

}  // namespace

std::unique_ptr<LineReader> make_log_reader(Sample sample, LogSurvey& survey) {
  return std::make_unique<LogReader>(sample, survey);
}

}  // namespace modtap::text
