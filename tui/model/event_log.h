// What happened to the plant: writes with their outcome, alarms, changes of mode. One thread writes; any may
// read meanwhile.
#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <span>
#include <string>

#include "analyzer/devices/status_tracker.h"

namespace modtap::tui {

struct Event {
  enum class Sort : std::uint8_t { write, command, setup, alarm, cleared, mode };
  enum class Outcome : std::uint8_t { none, unknown, accepted, refused, damaged, unanswered, not_expected };

  std::uint64_t frame = 0;
  Time time{};
  std::uint32_t device = kNoDevice;
  std::optional<IpAddress> master;  // of a write on a network
  Sort sort = Sort::write;
  Outcome outcome = Outcome::none;
  Risk risk = Risk::unknown;
  std::string text;
};

std::string_view name(Event::Sort sort);
std::string_view name(Event::Outcome outcome);

class EventLog {
 public:
  static constexpr std::size_t kMostEvents = 100'000;  // the latest are kept

  void add(const Record& record, std::span<const StatusEvent> changes);
  void on_unanswered(const Unanswered& request);

  // Events are counted from 0, those that have left included.
  std::uint64_t first() const;
  std::uint64_t end() const;
  std::optional<Event> at(std::uint64_t index) const;

 private:
  void push(Event event);
  void settle(std::uint64_t request, Event::Outcome outcome);

  mutable std::mutex mutex_;
  std::deque<Event> events_;
  std::uint64_t first_ = 0;
};

}  // namespace modtap::tui
