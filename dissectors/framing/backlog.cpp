#include "dissectors/framing/backlog.h"

#include <algorithm>
#include <utility>

namespace modtap::framing {
namespace {

// After so many reads of one byte each, the host evidently keeps up with the line.
constexpr int kFineReads = 24;
// Above this speed the standard fixes the two silences.
constexpr std::uint32_t kFixedTimingBaud = 19200;
constexpr Duration kFixedT15 = 750us;
constexpr Duration kFixedT35 = 1750us;
// A byte may seem early by this part of a character, from the jitter of the host's clock alone.
constexpr int kJitterPart = 8;
// Exact times are good to one bit, which is about this part of a character.
constexpr int kBitPart = 10;
// Halfway between the silence that is allowed within a frame and the one that is due after it, rounded down.
constexpr int kPauseCharacters = 2;
// The UART's wait, and one more for rounding.
constexpr int kLongestWaitCharacters = kUartWaitCharacters + 1;
// A USB adapter is polled each millisecond, and the reading thread must then wake.
constexpr Duration kHostDelay = 1500us;

}  // namespace

Backlog::Backlog(const Channel& channel) : channel_(channel) {
  if (channel.line && channel.timing >= Timing::reads) character_ = channel.line->character_time();
}

void Backlog::append(const Chunk& chunk) {
  if (chunk.bytes.empty()) return;
  compact();
  if (!chunk.marks.empty()) {
    marks_.resize(bytes_.size());
    marks_.insert(marks_.end(), chunk.marks.begin(), chunk.marks.end());
  }
  bytes_.insert(bytes_.end(), chunk.bytes.begin(), chunk.bytes.end());
  latest_ = {bytes_.size(), chunk.bytes.size(),         chunk.time,   chunk.time - latest_.time,
             chunk.side,    chunk.side != latest_.side, chunk.doubted};
  reads_.push_back(latest_);
  single_byte_reads_ = chunk.bytes.size() == 1 ? std::min(single_byte_reads_ + 1, kFineReads) : 0;
}

// Drops the bytes already taken, once they are at least as many as those that must be moved.
void Backlog::compact() {
  if (head_ < bytes_.size() - head_) return;
  bytes_.erase(bytes_.begin(), bytes_.begin() + head_);
  marks_.erase(marks_.begin(), marks_.begin() + std::min(head_, marks_.size()));
  reads_.erase(reads_.begin(), reads_.begin() + first_read_);
  for (Read& read : reads_) read.end -= head_;
  head_ = first_read_ = 0;
}

void Backlog::take(std::size_t length, Frame& frame) {
  frame.raw = bytes().first(length);
  if (has_marks(0, length)) {
    marks_.resize(bytes_.size());
    frame.marks = Bytes(marks_).subspan(head_, length);
  }
  frame.side = side(0);
  if (read_at(0).doubted || read_at(length - 1).doubted) frame.notes.add(NoteCode::doubted_line);
  frame.time = end_time(length - 1);
  frame.start = std::min(start_time(0), frame.time - character_ * static_cast<std::int64_t>(length));

  // A host that falls behind delivers bytes in batches or too close together, so its times cannot show gaps.
  const bool exact = channel_.timing == Timing::exact;
  bool fine = character_ > 0ns;
  longest_inner_pause_ = {};
  const std::size_t from = head_;
  head_ += length;
  for (; first_read_ < reads_.size() && reads_[first_read_].end <= head_; ++first_read_) {
    const Read& read = reads_[first_read_];
    const Duration pause = read.since_previous - character_ * static_cast<std::int64_t>(read.size);
    fine &= exact || (read.size == 1 && pause > -character_ / kJitterPart);
    if (read.end > from + read.size) longest_inner_pause_ = std::max(longest_inner_pause_, pause);
  }
  if (fine && (exact || single_byte_reads_ >= kFineReads))
    frame.resolution = exact ? character_ / kBitPart : character_;
}

void Backlog::check_rtu_timing(Frame& frame) {
  const std::optional<Time> previous_end = std::exchange(previous_end_, std::nullopt);
  if (frame.resolution == 0ns || channel_.line_assumed) return;
  previous_end_ = frame.time;

  const std::uint32_t baud = channel_.line->baud;
  const Duration standard_character = Duration{11s} / baud;
  const Duration t15 = baud > kFixedTimingBaud ? kFixedT15 : std::max(standard_character, character_) * 3 / 2;
  const Duration t35 = baud > kFixedTimingBaud ? kFixedT35 : std::min(standard_character, character_) * 7 / 2;
  const auto microseconds = [](Duration span) { return std::clamp<Duration>(span, 0ns, 1000s) / 1us; };
  if (longest_inner_pause_ - frame.resolution > t15) {
    frame.notes.add(NoteCode::character_gap, microseconds(longest_inner_pause_), t15 / 1us,
                    frame.resolution / 1us);
  }
  if (previous_end && frame.start - *previous_end + frame.resolution < t35) {
    frame.notes.add(NoteCode::short_gap, microseconds(frame.start - *previous_end), t35 / 1us,
                    frame.resolution / 1us);
  }
}

bool Backlog::has_marks(std::size_t from, std::size_t length) const {
  const Bytes rest = marks(from);
  return count_marks(rest.first(std::min(length, rest.size()))) > 0;
}

Pause Backlog::pause_before(std::size_t position) const {
  const Read& read = read_at(position);
  if (read.end != head_ + position + read.size) return Pause::none;
  if (read.side_changed) return Pause::certain;
  // A log's line or a packet is usually one message.
  if (character_ == 0ns) return Pause::likely;

  const Duration silence = read.since_previous - character_ * static_cast<std::int64_t>(read.size);
  if (channel_.timing == Timing::exact || single_byte_reads_ >= kFineReads) {
    return silence > character_ * kPauseCharacters ? Pause::certain : Pause::none;
  }
  return silence > character_ * kLongestWaitCharacters + kHostDelay ? Pause::likely : Pause::read_end;
}

const Backlog::Read& Backlog::read_at(std::size_t position) const {
  const std::size_t index = head_ + position;
  if (reads_[first_read_].end > index) return reads_[first_read_];
  return *std::partition_point(reads_.begin() + first_read_, reads_.end(),
                               [index](const Read& read) { return read.end <= index; });
}

// Assumes that the bytes of a read came back to back just before it, but not before the previous read.
Time Backlog::end_time(std::size_t position) const {
  const Read& read = read_at(position);
  const Duration behind = character_ * static_cast<std::int64_t>(read.end - 1 - head_ - position);
  return read.time - std::min(behind, std::max(read.since_previous, 0ns));
}

}  // namespace modtap::framing
