// Carries what a port's thread reads to the thread that analyses it. The reader never waits: when the queue
// is full, bytes are dropped, counted, and leave a gap.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <variant>
#include <vector>

#include "capture/source.h"

namespace modtap::serial {

class ReadQueue {
 public:
  // `capacity` is in bytes of memory.
  explicit ReadQueue(std::size_t capacity) : capacity_(capacity) {}

  // For the reader.
  void put_chunk(const Chunk& chunk);
  void put_gap(const Gap& gap);
  void put_notice(Notice notice);
  void put_tick(Time now, const Counters& totals);
  void close();

  // For the consumer. Waits up to `timeout` for something to deliver. False once all has been, after close().
  bool deliver(const Channel& channel, Sink& sink, Duration timeout);

 private:
  struct Read {
    Time time{};
    std::size_t offset = 0;  // in Batch::bytes, where the marks follow the bytes
    std::size_t size = 0;
    bool marked = false;
  };
  struct Tick {
    Time time{};
  };
  using Event = std::variant<Read, Tick, Gap, std::unique_ptr<Notice>>;

  struct Batch {
    std::vector<Event> events;
    std::vector<std::uint8_t> bytes;
    std::optional<std::size_t> overflow;  // the index of the gap that takes all further bytes
    Time counted{};
    Counters totals;
  };

  bool is_full() const;
  void deliver_event(const Event& event, const Channel& channel, Sink& sink);

  const std::size_t capacity_;
  std::mutex mutex_;
  std::condition_variable ready_;
  Batch filling_;
  bool closed_ = false;

  // The consumer's alone.
  Batch taken_;
  std::size_t next_ = 0;  // in taken_.events
  std::uint64_t dropped_ = 0;
  Counters reported_;
};

}  // namespace modtap::serial
