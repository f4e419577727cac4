// Every write, with what became of it: the answer, and for a setup change whether it was ever saved.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analyzer/audit/journal.h"
#include "analyzer/audit/request.h"

namespace modtap::audit {

enum class Outcome : std::uint8_t { accepted, refused, unanswered, no_answer_expected };

// What else the capture shows of an outcome.
enum class Remark : std::uint8_t {
  none,
  inconclusive,
  damaged_answer,
  request_not_captured,
  answer_differs,
  answer_assumed
};

enum class Persistence : std::uint8_t {
  not_applicable,
  unsaved,
  saved,
  doubtful,   // a save was unanswered or broadcast, or a reboot may have included one
  discarded,  // by a reboot or a factory reset before any save
};

std::string_view name(Outcome outcome);          // "no-answer-expected"
std::string_view name(Remark remark);            // "damaged-answer"
std::string_view name(Persistence persistence);  // "unsaved"

struct SettingChange {
  Setting now;
  std::optional<Setting> before;  // as last read or written
};

struct Write {
  // The part that later frames revise.
  struct Fate {
    Outcome outcome = Outcome::unanswered;
    Remark remark = Remark::none;
    Persistence persistence = Persistence::not_applicable;
    std::uint8_t exception = 0;
    std::uint64_t answer = 0;      // its frame, or 0
    std::uint64_t settled_by = 0;  // the frame that saved or discarded the change, or 0

    // As far as the capture shows, the device has acted on it.
    bool took_effect() const {
      return outcome == Outcome::accepted || outcome == Outcome::no_answer_expected;
    }
  };
  struct Head {
    Fate fate;
    Moment moment;
    Parties parties;
    std::optional<Range> range;
    std::uint8_t function = 0;
    ActionKind kind = ActionKind::write;
    Risk risk = Risk::unknown;
    bool saves = false;
    std::uint64_t content = 0;                        // a hash, equal for identical writes
    std::optional<Journal::Position> earlier_change;  // on this device, and unsaved at the time
  };

  Head head;
  std::string text;
  std::string uncertain;
  std::vector<SettingChange> changes;
};

class WriteLog {
 public:
  static constexpr std::size_t kMostAwaited = 16384;   // writes whose answer may still come
  static constexpr std::size_t kMostSettings = 16384;  // remembered as old values

  void add(const Request& request);
  // A write that is known from its answer alone. `request` is made from that answer.
  void add_answered(const Request& request);
  // An answer, an exception, or a damaged frame in place of one.
  void on_answer(const Record& answer);
  void on_unanswered(const Unanswered& request);
  void remember(std::uint32_t device, const Setting& setting);
  void finish();

  std::uint64_t size() const { return journal_.size(); }
  std::uint64_t forgotten_settings() const { return forgotten_settings_; }
  // In the order of the capture.
  void for_each(const std::function<void(const Write&)>& visit) const;

 private:
  using Position = Journal::Position;
  struct Awaited {
    Position position = 0;
    Write::Fate fate;
    bool has_consequences = false;  // for setup changes, its own or earlier ones
  };

  Awaited enter(const Request& request, Write::Fate fate);
  void note_changes(const Action& action, Write& write);
  void revise(Position position, const Write::Fate& fate);
  void draw_consequences(const Awaited& write);
  void apply_restart_or_save(const Write& write);
  void conclude_silent(std::uint32_t device);
  void settle(std::uint32_t device, Persistence persistence, std::uint64_t frame);
  void forget_settings(std::uint32_t device);

  Journal journal_;
  std::map<std::uint64_t, Awaited> awaited_;  // by frame
  // By device. A save or reboot that needs no answer counts once the device has had its chance to refuse.
  std::map<std::uint32_t, std::uint64_t> silent_;
  // By device: the newest unsaved change, from which Head::earlier_change leads to the others.
  std::map<std::uint32_t, Position> unsaved_;
  std::map<std::pair<std::uint32_t, std::string>, Setting> settings_;
  std::uint64_t forgotten_settings_ = 0;
};

}  // namespace modtap::audit
