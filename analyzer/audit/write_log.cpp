#include "analyzer/audit/write_log.h"

#include <array>
#include <cstddef>

namespace modtap::audit {
namespace {

// WriteLog::revise() overwrites the start of an entry.
static_assert(offsetof(Write::Head, fate) == 0);

template <typename Archive, typename SettingType>
void archive_setting(Archive& archive, SettingType& setting) {
  archive(setting.parameter);
  archive(setting.name);
  archive(setting.value);
  archive(setting.text);
  archive(setting.shown);
}

std::string pack_write(const Write& write) {
  Packer pack;
  pack(write.head);
  pack(write.text);
  pack(write.uncertain);
  for (const SettingChange& change : write.changes) {
    archive_setting(pack, change.now);
    pack(change.before.has_value());
    if (change.before) archive_setting(pack, *change.before);
  }
  return pack.bytes();
}

void unpack_write(std::string_view bytes, Write& write) {
  Unpacker unpack(bytes);
  unpack(write.head);
  unpack(write.text);
  unpack(write.uncertain);
  write.changes.clear();
  while (!unpack.done()) {
    SettingChange& change = write.changes.emplace_back();
    archive_setting(unpack, change.now);
    bool known = false;
    unpack(known);
    if (known) archive_setting(unpack, change.before.emplace());
  }
}

Write read_write(const Journal& journal, Journal::Position position) {
  Write write;
  unpack_write(journal.read(position), write);
  return write;
}

bool restarts(ActionKind kind) { return kind == ActionKind::reboot || kind == ActionKind::factory_reset; }

}  // namespace

std::string_view name(Outcome outcome) {
  constexpr std::array<std::string_view, 4> kNames{"accepted", "refused", "unanswered", "no-answer-expected"};
  return kNames.at(static_cast<std::size_t>(outcome));
}

std::string_view name(Remark remark) {
  constexpr std::array<std::string_view, 6> kNames{
      "", "inconclusive", "damaged-answer", "request-not-captured", "answer-differs", "answer-assumed"};
  return kNames.at(static_cast<std::size_t>(remark));
}

std::string_view name(Persistence persistence) {
  constexpr std::array<std::string_view, 5> kNames{"", "unsaved", "saved", "doubtful", "discarded"};
  return kNames.at(static_cast<std::size_t>(persistence));
}

void WriteLog::add(const Request& request) {
  const Record& record = request.record;
  Write::Fate fate;
  if (record.no_answer_expected) fate.outcome = Outcome::no_answer_expected;
  const Awaited write = enter(request, fate);
  if (record.no_answer_expected && write.has_consequences) silent_[record.device.index] = record.number;
  awaited_.emplace_hint(awaited_.end(), record.number, write);
  if (awaited_.size() <= kMostAwaited) return;
  const Awaited oldest = awaited_.extract(awaited_.begin()).mapped();
  if (oldest.fate.outcome == Outcome::no_answer_expected) draw_consequences(oldest);
}

void WriteLog::add_answered(const Request& request) {
  Write::Fate fate;
  fate.outcome = Outcome::accepted;
  fate.remark = Remark::request_not_captured;
  fate.answer = request.record.number;
  draw_consequences(enter(request, fate));
}

WriteLog::Awaited WriteLog::enter(const Request& request, Write::Fate fate) {
  const Record& record = request.record;
  const Action& action = *request.action;
  conclude_silent(record.device.index);
  const std::hash<std::string_view> hash;
  Write write{{fate, Moment::of(record), Parties::of(record), record.content.write, request.function(),
               action.kind, action.risk, action.saves, hash(as_text(record.pdu)) * 31 + hash(action.text)},
              action.text,
              action.uncertain};
  const bool changes_setup = action.kind == ActionKind::setup || !action.settings.empty();
  if (changes_setup) note_changes(action, write);
  const Position position = journal_.append(pack_write(write));
  if (changes_setup) unsaved_[record.device.index] = position;
  return {position, write.head.fate, changes_setup || action.saves || restarts(action.kind)};
}

// Until the answer shows whether the change took, the parameter's value is unknown.
void WriteLog::note_changes(const Action& action, Write& write) {
  const std::uint32_t device = write.head.parties.device;
  write.head.fate.persistence = Persistence::unsaved;
  if (const auto earlier = unsaved_.find(device); earlier != unsaved_.end())
    write.head.earlier_change = earlier->second;
  for (const Setting& setting : action.settings) {
    SettingChange& change = write.changes.emplace_back(SettingChange{setting});
    if (auto known = settings_.extract({device, setting.parameter}))
      change.before = std::move(known.mapped());
    if (setting.parameter.empty()) forget_settings(device);
  }
}

void WriteLog::on_answer(const Record& answer) {
  const auto found = awaited_.find(answer.request);
  if (found == awaited_.end()) return;
  Awaited write = found->second;
  // A later frame may have saved the change already.
  if (write.has_consequences) write.fate = read_write(journal_, write.position).head.fate;
  if (answer.is_answer()) {
    write.fate.outcome = answer.kind == Kind::exception ? Outcome::refused : Outcome::accepted;
    write.fate.remark = answer.notes.has(NoteCode::response_mismatch) ? Remark::answer_differs
                        : answer.notes.has(NoteCode::role_assumed)    ? Remark::answer_assumed
                                                                      : Remark::none;
    write.fate.exception = answer.content.exception.value_or(0);
    write.fate.answer = answer.number;
    if (answer.kind == Kind::exception) write.fate.persistence = Persistence::not_applicable;
    awaited_.erase(found);
  } else {
    write.fate.remark = Remark::damaged_answer;
  }
  revise(write.position, write.fate);
  draw_consequences(write);
}

void WriteLog::on_unanswered(const Unanswered& request) {
  const auto found = awaited_.find(request.request);
  if (found == awaited_.end()) return;
  Awaited write = found->second;
  if (write.has_consequences) write.fate = read_write(journal_, write.position).head.fate;
  if (request.inconclusive) write.fate.remark = Remark::inconclusive;
  revise(write.position, write.fate);
  draw_consequences(write);
}

void WriteLog::revise(Position position, const Write::Fate& fate) {
  journal_.overwrite(position, {reinterpret_cast<const char*>(&fate), sizeof fate});
}

void WriteLog::conclude_silent(std::uint32_t device) {
  if (silent_.empty()) return;
  const auto silent = silent_.extract(device);
  if (!silent) return;
  if (const auto write = awaited_.extract(silent.mapped())) draw_consequences(write.mapped());
}

void WriteLog::draw_consequences(const Awaited& awaited) {
  if (!awaited.has_consequences) return;
  const Write write = read_write(journal_, awaited.position);
  const Write::Head& head = write.head;
  const std::uint32_t device = head.parties.device;
  const bool refused = head.fate.outcome == Outcome::refused;
  for (const SettingChange& change : write.changes) {
    if (head.fate.took_effect()) remember(device, change.now);
    if (refused && change.before) remember(device, *change.before);
  }
  if (refused) return;
  if (head.saves || restarts(head.kind)) apply_restart_or_save(write);
}

void WriteLog::apply_restart_or_save(const Write& write) {
  const Write::Head& head = write.head;
  const std::uint64_t frame = head.moment.frame;
  if (head.kind == ActionKind::factory_reset || !head.saves) forget_settings(head.parties.device);
  if (head.saves) {
    settle(head.parties.device, head.fate.took_effect() ? Persistence::saved : Persistence::doubtful, frame);
  } else if (head.fate.took_effect()) {
    // Some reboots save on one model of a family and not on another.
    settle(head.parties.device, write.uncertain.empty() ? Persistence::discarded : Persistence::doubtful,
           frame);
  }
  if (head.parties.unit != 0 || head.fate.outcome == Outcome::accepted) return;
  // Nothing shows which devices a broadcast reached, or what it means to each.
  for (const auto& [device, newest] : unsaved_) {
    if (read_write(journal_, newest).head.parties.host == head.parties.host)
      settle(device, Persistence::doubtful, frame);
  }
}

// Tells the unsaved changes up to `frame` what became of them.
void WriteLog::settle(std::uint32_t device, Persistence persistence, std::uint64_t frame) {
  const auto newest = unsaved_.find(device);
  if (newest == unsaved_.end()) return;
  bool all = true;
  for (std::optional<Position> next = newest->second; next;) {
    const Position position = *next;
    Write::Head head = read_write(journal_, position).head;
    next = head.earlier_change;
    all &= head.moment.frame <= frame;
    const Persistence was = head.fate.persistence;
    if (head.moment.frame > frame || was == Persistence::not_applicable) continue;
    // Those before it have been told the same. What may have been saved may also outlast a reboot.
    if (was != Persistence::unsaved && (was != Persistence::doubtful || persistence != Persistence::saved))
      break;
    head.fate.persistence = persistence;
    head.fate.settled_by = frame;
    revise(position, head.fate);
  }
  if (all && persistence != Persistence::doubtful) unsaved_.erase(newest);
}

void WriteLog::remember(std::uint32_t device, const Setting& setting) {
  if (setting.parameter.empty() || device == kNoDevice) return;
  if (settings_.size() == kMostSettings && !settings_.contains({device, setting.parameter})) {
    ++forgotten_settings_;
    return;
  }
  settings_.insert_or_assign({device, setting.parameter}, setting);
}

void WriteLog::forget_settings(std::uint32_t device) {
  if (device == kNoDevice) return;
  settings_.erase(settings_.lower_bound({device, {}}), settings_.lower_bound({device + 1, {}}));
}

void WriteLog::finish() {
  while (!silent_.empty()) conclude_silent(silent_.begin()->first);
}

void WriteLog::for_each(const std::function<void(const Write&)>& visit) const {
  Write write;
  journal_.for_each([&](std::string_view bytes) {
    unpack_write(bytes, write);
    visit(write);
  });
}

}  // namespace modtap::audit
