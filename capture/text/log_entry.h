// Picks the lines of a log that have bus bytes, and joins those that belong together.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "capture/text/log_layout.h"

namespace modtap::text {

// What a log shows as one piece: a frame, or what one read brought.
struct Entry {
  Message message;
  Stamp stamp;  // without a time where the log gave none
  Side side = Side::unknown;
  std::string label;
  bool headed = false;     // a time, a direction or a label stands before it
  bool own_stamp = false;  // the time is on the line of its first bytes
};

class EntryBuilder {
 public:
  enum class Use : std::uint8_t {
    bytes,
    headed_bytes,  // which took their time or direction from a line before
    none,
    suspect,  // none, though it has something like bytes
  };
  using Deliver = std::function<void(const Entry&)>;

  // `wrap`: the width of a full line, where the log breaks lines by width.
  explicit EntryBuilder(LogLayout layout = LogLayout(), std::size_t wrap = 0)
      : layout_(std::move(layout)), wrap_(wrap) {}

  // An entry is delivered when the next begins, or by flush().
  Use add(std::string_view text, const Deliver& deliver);
  void flush(const Deliver& deliver);
  // Of the last line with bytes.
  std::size_t width() const { return width_; }

 private:
  // A line with a time or a direction, whose bytes may follow.
  struct Heading {
    Stamp stamp;
    Side side = Side::unknown;
  };

  bool continues(const LogLine& line, Side side) const;
  bool is_bare_traffic(const LogLine& line) const;
  bool repeats(const LogLine& line, Side side) const;
  Use pass_over(const LogLine& line, Side side);
  Use begin(const LogLine& line, Side side);
  void append(const LogLine& line);

  LogLayout layout_;
  std::size_t wrap_;
  Entry entry_;
  Heading heading_;
  std::optional<Date> date_;  // from a line of its own, for the times that follow
  std::size_t width_ = 0;
  bool pending_ = false;   // entry_ has not been delivered
  bool adjacent_ = false;  // the last line was entry_'s
};

}  // namespace modtap::text
