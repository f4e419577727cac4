#include "capture/text/log_entry.h"

#include <algorithm>

#include "capture/text/hex.h"

namespace modtap::text {
namespace {

constexpr std::size_t kLargestEntry = 64 << 10;
constexpr std::size_t kLargestRepeated = 1024;

bool is_headed(const LogLine& line, Side side) {
  return line.stamp.whole || side != Side::unknown || !line.label.empty();
}

}  // namespace

EntryBuilder::Use EntryBuilder::add(std::string_view text, const Deliver& deliver) {
  const LogLine& line = layout_.scan(text);
  if (line.stamp.date && line.label.empty()) date_ = line.stamp.date;
  const Side side = layout_.side_of(line);

  if (continues(line, side)) {
    append(line);
    if (entry_.message.size() >= kLargestEntry) flush(deliver);
    return Use::bytes;
  }
  const bool bare = line.label.empty() && side == Side::unknown;
  if (!(bare ? is_bare_traffic(line) : layout_.is_traffic(line)) || repeats(line, side))
    return pass_over(line, side);
  flush(deliver);
  return begin(line, side);
}

void EntryBuilder::flush(const Deliver& deliver) {
  if (std::exchange(pending_, false)) deliver(entry_);
}

bool EntryBuilder::continues(const LogLine& line, Side side) const {
  if (!adjacent_ || !layout_.is_usual(line) || line.is_sound() || line.in_prose) return false;
  // With one byte a line, line ends mean nothing.
  if (wrap_ == 1 && !line.stamp.whole && line.label == entry_.label && side == entry_.side) return true;
  if (is_headed(line, side) || (layout_.is_ascii() && !line.ascii_digits.empty())) return false;
  const bool full = width_ == wrap_;
  const bool complete = adds_up(entry_.message.bytes);
  return entry_.headed ? full || !complete : full && !complete;
}

// A lone number is more often a value that a program printed than a byte, unless the log is made of such
// lines.
bool EntryBuilder::is_bare_traffic(const LogLine& line) const {
  if (line.is_sound()) return true;
  if (!layout_.is_usual(line)) return false;
  if (line.message.size() >= kShortestFrame) return true;
  return !line.in_prose &&
         (layout_.is_proven({}) || heading_.side != Side::unknown || !line.ascii_digits.empty());
}

// "Data: 00 07" after the answer that held those bytes. A whole frame again may be a retry, or the answer to
// a write.
bool EntryBuilder::repeats(const LogLine& line, Side side) const {
  if (line.label == entry_.label || line.label.empty() || entry_.message.size() > kLargestRepeated)
    return false;
  if (side != Side::unknown && side != entry_.side) return false;
  if (line.is_sound() ? side == Side::a || entry_.side == Side::unknown : layout_.is_proven(line.label))
    return false;
  return as_text(entry_.message.bytes).find(as_text(line.message.bytes)) != std::string_view::npos;
}

EntryBuilder::Use EntryBuilder::pass_over(const LogLine& line, Side side) {
  adjacent_ = false;
  if (line.message.size() >= kShortestFrame) {
    heading_ = {};
    return Use::suspect;
  }
  if (line.stamp.whole) heading_ = {line.stamp};
  if (side != Side::unknown && line.sides[Direction::bracket] == Side::unknown) heading_.side = side;
  return Use::none;
}

EntryBuilder::Use EntryBuilder::begin(const LogLine& line, Side side) {
  entry_.own_stamp = line.stamp.whole.has_value();
  entry_.stamp = entry_.own_stamp ? line.stamp : heading_.stamp;
  if (!entry_.stamp.date) entry_.stamp.date = date_;
  entry_.side = side == Side::unknown && line.label.empty() ? heading_.side : side;
  entry_.label = line.label;
  const bool uses_heading = (!entry_.own_stamp && entry_.stamp.whole) || entry_.side != side;
  entry_.headed = uses_heading || is_headed(line, side);
  heading_ = {};
  date_.reset();
  append(line);
  return uses_heading ? Use::headed_bytes : Use::bytes;
}

void EntryBuilder::append(const LogLine& line) {
  if (!pending_) entry_.message.clear();
  if (!line.ascii_digits.empty() && layout_.is_ascii()) {
    add_ascii_frame(line.ascii_digits, entry_.message);
  } else {
    entry_.message.add(line.message);
  }
  width_ = line.message.size();
  pending_ = adjacent_ = true;
}

}  // namespace modtap::text
