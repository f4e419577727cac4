#include "capture/serial/read_queue.h"

#include <fmt/format.h>

#include "base/text.h"

namespace modtap::serial {

bool ReadQueue::is_full() const {
  return filling_.events.size() * sizeof(Event) + filling_.bytes.size() >= capacity_;
}

void ReadQueue::put_chunk(const Chunk& chunk) {
  const std::lock_guard lock(mutex_);
  std::vector<std::uint8_t>& bytes = filling_.bytes;
  if (!is_full()) {
    filling_.events.emplace_back(Read{chunk.time, bytes.size(), chunk.bytes.size(), !chunk.marks.empty()});
    bytes.insert(bytes.end(), chunk.bytes.begin(), chunk.bytes.end());
    bytes.insert(bytes.end(), chunk.marks.begin(), chunk.marks.end());
  } else if (filling_.overflow) {
    std::get<Gap>(filling_.events[*filling_.overflow]).bytes += chunk.bytes.size();
  } else {
    filling_.overflow = filling_.events.size();
    filling_.events.emplace_back(Gap{chunk.time, Gap::Reason::overflow, Side::unknown, chunk.bytes.size()});
  }
  ready_.notify_one();
}

void ReadQueue::put_gap(const Gap& gap) {
  const std::lock_guard lock(mutex_);
  if (!filling_.overflow) filling_.events.emplace_back(gap);
  ready_.notify_one();
}

void ReadQueue::put_notice(Notice notice) {
  const std::lock_guard lock(mutex_);
  filling_.events.emplace_back(std::make_unique<Notice>(std::move(notice)));
  ready_.notify_one();
}

void ReadQueue::put_tick(Time now, const Counters& totals) {
  const std::lock_guard lock(mutex_);
  std::vector<Event>& events = filling_.events;
  if (!events.empty() && std::holds_alternative<Tick>(events.back())) events.pop_back();
  events.emplace_back(Tick{now});
  filling_.counted = now;
  filling_.totals = totals;
  ready_.notify_one();
}

void ReadQueue::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  ready_.notify_one();
}

bool ReadQueue::deliver(const Channel& channel, Sink& sink, Duration timeout) {
  // Something is left of the last batch only where the sink threw.
  if (next_ == taken_.events.size()) {
    std::unique_lock lock(mutex_);
    ready_.wait_for(lock, timeout, [this] { return closed_ || !filling_.events.empty(); });
    if (filling_.events.empty()) return !closed_;
    std::swap(taken_, filling_);
    next_ = 0;
    filling_.events.clear();
    filling_.bytes.clear();
    filling_.overflow.reset();
    filling_.counted = taken_.counted;
    filling_.totals = taken_.totals;
  }
  while (next_ < taken_.events.size()) deliver_event(taken_.events[next_++], channel, sink);

  taken_.totals.dropped_bytes = dropped_;
  if (taken_.totals != reported_) {
    reported_ = taken_.totals;
    sink.on_counters(taken_.counted, reported_);
  }
  return true;
}

void ReadQueue::deliver_event(const Event& event, const Channel& channel, Sink& sink) {
  if (const auto* read = std::get_if<Read>(&event)) {
    const Bytes stored = Bytes(taken_.bytes).subspan(read->offset);
    sink.on_chunk(channel, {read->time, stored.first(read->size),
                            stored.subspan(read->size, read->marked ? read->size : 0)});
  } else if (const auto* tick = std::get_if<Tick>(&event)) {
    sink.on_tick(tick->time);
  } else if (const auto* gap = std::get_if<Gap>(&event)) {
    sink.on_gap(channel, *gap);
    if (gap->bytes == 0) return;
    dropped_ += gap->bytes;
    sink.on_notice({Notice::Level::warning, "queue-overflow",
                    fmt::format("dropped {} from the port at {}, because the output was not taken in time",
                                plural(gap->bytes, "byte"), format_time(gap->time))});
  } else {
    sink.on_notice(*std::get<std::unique_ptr<Notice>>(event));
  }
}

}  // namespace modtap::serial
