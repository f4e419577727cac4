#include "capture/text/log.h"

#include <algorithm>
#include <functional>
#include <map>

#include "base/text.h"
#include "capture/text/hex.h"
#include "capture/text/log_clock.h"
#include "capture/text/log_layout.h"

namespace modtap::text {
namespace {

constexpr std::size_t kLargestLogChunk = 64 << 10;

// What a log shows as one piece: a frame, or what one read brought.
struct Entry {
  Message message;
  Stamp stamp;  // without a time where the log gave none
  Side side = Side::unknown;
  std::string label;
  bool headed = false;     // a time, a direction or a label stands before it
  bool own_stamp = false;  // the time is on the line of its first bytes
};

// Picks the lines with bus bytes, and joins those of one entry.
class EntryBuilder {
 public:
  enum class Use : std::uint8_t { bytes, none, suspect };
  using Deliver = std::function<void(const Entry&)>;

  // `wrap`: the width of a full line, where the log breaks lines by width.
  EntryBuilder(LogLayout layout, std::size_t wrap) : layout_(std::move(layout)), wrap_(wrap) {}

  Use add(std::string_view text, const Deliver& deliver) {
    const LogLine& line = layout_.scan(text);
    if (line.stamp.date && line.label.empty()) date_ = line.stamp.date;
    const Side side = layout_.side_of(line);
    const bool headed = line.stamp.whole || side != Side::unknown || !line.label.empty();

    if (continues(line, headed)) {
      append(line);
      if (entry_.message.size() >= kLargestLogChunk) flush(deliver);
      return Use::bytes;
    }
    if (!(line.label.empty() && side == Side::unknown ? is_bare_traffic(line) : layout_.is_traffic(line)) ||
        repeats(line, side)) {
      return pass_over(line, side);
    }

    flush(deliver);
    entry_.message.clear();
    entry_.own_stamp = line.stamp.whole.has_value();
    entry_.stamp = entry_.own_stamp ? line.stamp : heading_.stamp;
    entry_.side = side == Side::unknown && line.label.empty() ? heading_.side : side;
    entry_.label = line.label;
    entry_.headed = headed || heading_.present;
    if (!entry_.stamp.date) entry_.stamp.date = date_;
    date_.reset();
    used_headings_ += (!entry_.own_stamp && entry_.stamp.whole) || entry_.side != side;
    heading_ = {};
    append(line);
    return Use::bytes;
  }

  void flush(const Deliver& deliver) {
    if (std::exchange(pending_, false)) deliver(entry_);
  }

  const LogLayout& layout() const { return layout_; }
  std::size_t last_width() const { return width_; }
  std::uint64_t used_headings() const { return used_headings_; }

 private:
  // A line with a time or a direction, whose bytes may follow.
  struct Heading {
    Stamp stamp;
    Side side = Side::unknown;
    bool present = false;
  };

  bool continues(const LogLine& line, bool headed) const {
    if (!adjacent_ || !layout_.is_usual(line) || line.is_sound() || line.in_prose) return false;
    if (wrap_ == 1 && !line.stamp.whole && line.label == entry_.label && layout_.side_of(line) == entry_.side)
      return true;
    if (headed || (layout_.is_ascii() && !line.ascii_digits.empty())) return false;
    const bool full = width_ == wrap_;
    const bool complete = adds_up(entry_.message.bytes);
    return entry_.headed ? full || !complete : full && !complete;
  }

  // A lone number is more often a value that a program printed than a byte, unless the log is made of such
  // lines.
  bool is_bare_traffic(const LogLine& line) const {
    if (!line.run || line.is_sound()) return line.is_sound();
    if (!layout_.is_usual(line)) return false;
    if (line.message.size() >= 4) return true;
    return !line.in_prose &&
           (layout_.is_proven({}) || heading_.side != Side::unknown || !line.ascii_digits.empty());
  }

  // "Data: 00 07" after the answer that held those bytes.
  bool repeats(const LogLine& line, Side side) const {
    if (line.label == entry_.label || line.label.empty() || entry_.message.size() > kLargestLogChunk / 64)
      return false;
    if (side != Side::unknown && side != entry_.side) return false;
    if (line.is_sound() ? side == Side::a || entry_.side == Side::unknown : layout_.is_proven(line.label))
      return false;
    const auto& earlier = entry_.message.bytes;
    return std::search(earlier.begin(), earlier.end(), line.message.bytes.begin(),
                       line.message.bytes.end()) != earlier.end();
  }

  Use pass_over(const LogLine& line, Side side) {
    adjacent_ = false;
    const bool suspect = line.message.size() >= 4;
    if (suspect) {
      heading_ = {};
    } else if (line.stamp.whole) {
      heading_ = {line.stamp, side, true};
    } else if (side != Side::unknown && line.sides[Direction::bracket] == Side::unknown) {
      heading_.side = side;
      heading_.present = true;
    }
    return suspect ? Use::suspect : Use::none;
  }

  void append(const LogLine& line) {
    if (!pending_) entry_.message.clear();
    if (!line.ascii_digits.empty() && layout_.is_ascii()) {
      add_ascii_frame(line.ascii_digits, entry_.message);
    } else {
      entry_.message.add(line.message);
    }
    width_ = line.message.size();
    pending_ = adjacent_ = true;
  }

  LogLayout layout_;
  std::size_t wrap_;
  Entry entry_;
  Heading heading_;
  std::optional<Date> date_;  // from a line of its own, for the times that follow
  std::size_t width_ = 0;     // of the last line with bytes
  std::uint64_t used_headings_ = 0;
  bool pending_ = false;   // entry_ has not been delivered
  bool adjacent_ = false;  // the last line was entry_'s
};

bool is_empty_line(std::string_view text) { return skip(text, 0, is_blank) == text.size(); }

// The widest line is a full one if that is a dump's usual width, or if most lines have it.
std::size_t find_wrap(const std::map<std::size_t, std::size_t>& widths, std::size_t lines) {
  if (widths.empty()) return 0;
  const auto [width, count] = *widths.rbegin();
  return width == 16 || width == 32 || count * 2 > lines ? width : 0;
}

class LogReader final : public LineReader {
 public:
  LogReader(Sample sample, LogSurvey& survey) : builder_(LogLayout(), 0), tool_(guess_tool(sample)) {
    const LogLayout layout = learn_layout(sample);
    std::vector<Stamp> stamps;
    std::map<std::size_t, std::size_t> widths;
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
    EntryBuilder trial(layout, 0);
    for (const std::string_view text : sample) {
      if (is_empty_line(text) || trial.add(text, count) != EntryBuilder::Use::bytes) continue;
      ++survey.lines;
      ++widths[trial.last_width()];
    }
    trial.flush(count);

    clock_ = LogClock(stamps);
    // One time above many lines is a title's.
    const bool stamped =
        stamps.size() * 3 > entries && (own_stamps || stamps.size() > 1 || survey.lines <= 2);
    timed_ = stamped && clock_.runs_forward();
    builder_ = EntryBuilder(layout, find_wrap(widths, survey.lines));
    survey.proven = layout.evidence() > 0;
    survey.annotated = timed_ || layout.has_both_sides();
    has_bytes_ = survey.lines > 0;
  }

  void read(const Line& line, Feed& feed) override {
    if (is_empty_line(line.text)) return;
    const std::uint64_t headings = builder_.used_headings();
    const EntryBuilder::Use use = builder_.add(line.text, [&](const Entry& entry) { deliver(entry, feed); });
    // A line is known to be a heading only once its bytes have come.
    if (idle_line_ != 0 && builder_.used_headings() == headings) skipped_.add({.number = idle_line_});
    idle_line_ = use == EntryBuilder::Use::none ? line.number : 0;
    if (use == EntryBuilder::Use::suspect) skipped_.add(line, true);
    has_bytes_ |= use == EntryBuilder::Use::bytes;
  }

  void flush(Feed& feed) override {
    builder_.flush([&](const Entry& entry) { deliver(entry, feed); });
  }

  void report(Feed& feed) const override {
    SkippedLines skipped = skipped_;
    if (idle_line_ != 0) skipped.add({.number = idle_line_});
    skipped.report(feed);
    clock_.report(feed);
  }

  std::string kind() const override {
    if (!has_bytes_) return "text with no bytes in hex";
    return std::string(tool_.empty() ? "hex" : tool_) + " log";
  }

 private:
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
};

}  // namespace

std::unique_ptr<LineReader> make_log_reader(Sample sample, LogSurvey& survey) {
  return std::make_unique<LogReader>(sample, survey);
}

}  // namespace modtap::text
