#include "analyzer/audit/audit.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"

namespace modtap::audit {
namespace {

void list_devices(Report& report, const std::vector<bool>& swept) {
  std::map<DeviceAddress, DeviceSummary> by_address;
  for (const Conversation& each : report.inventory.conversations()) {
    if (swept[each.index]) continue;
    report.conversations.push_back(&each);
    if (each.is_broadcast() && each.answers.count == 0) continue;
    DeviceSummary& device = by_address[report.devices.info(each.parties.device).address];
    device.index = each.parties.device;
    device.frames.add(each.requests);
    device.frames.add(each.answers);
    device.requests += each.requests.count;
    device.answers += each.answers.count;
    device.exceptions += each.exceptions;
    device.writes += each.writes;
    device.answered |= each.was_answered();
    device.conversations.push_back(&each);
  }
  std::map<Endpoint, NumberSet> units;
  for (auto& [address, device] : by_address) {
    if (address.host && device.answered) units[{*address.host, address.port}].add(address.unit);
    report.device_list.push_back(std::move(device));
  }
  for (const auto& [endpoint, behind] : units) {
    if (behind.count() > 1) report.gateways.push_back({endpoint, behind});
  }
}

// The request that an answer to a write stands for. Those to functions 05, 06 and 22 repeat all of it.
struct ImpliedWrite {
  explicit ImpliedWrite(const Record& answer) : record(answer) {
    record.kind = Kind::request;
    record.role = Role::request;
    complete = answer.function == fn::kWriteCoil || answer.function == fn::kWriteRegister ||
               answer.function == fn::kMaskWriteRegister;
    if (complete) {
      record.content = parse_pdu(record.pdu, Role::request);
      action = action_of(record).value_or(Action{});
    } else if (const auto& range = record.content.write) {
      action.text = fmt::format("Write {} at {}, values not captured",
                                plural(range->count, holds_bits(record.content.table) ? "coil" : "register"),
                                to_string(Run{range->address, range->address}, Radix::hexadecimal));
    } else {
      action.text =
          fmt::format("Write with function {}, addresses and values not captured", *record.function);
    }
  }

  Record record;
  Action action;
  bool complete = false;
};

}  // namespace

Audit::Audit(const Devices& devices, std::optional<Policy> policy, bool learning) : devices_(devices) {
  if (policy) violations_.emplace(std::move(*policy));
  if (learning) learner_.emplace();
}

void Audit::on_record(const Record& record) {
  if (!record.is_valid()) {
    unreadable_ += record.kind == Kind::damaged ? 1 : 0;
    if (record.request != 0 && record.role != Role::request) writes_.on_answer(record);
    return;
  }
  frames_.add(Moment::of(record));
  timed_ |= record.channel->timing != Timing::none;
  if (record.kind == Kind::request) on_request(record);
  if (record.is_answer()) on_answer(record);
}

void Audit::on_request(const Record& record) {
  const Conversation* conversation = inventory_.on_request(record);
  if (is_write(*record.function)) {
    const Action action = action_of(record).value_or(Action{"A malformed write"});
    const Request request{record, &action};
    writes_.add(request);
    return on_write(request, conversation);
  }
  if (record.function == fn::kDiagnostics && conversation != nullptr) on_diagnostic(record, *conversation);
  if (violations_) violations_->check({record}, conversation);
}

void Audit::on_write(const Request& request, const Conversation* conversation) {
  if (violations_) violations_->check(request, conversation);
  if (conversation == nullptr) return;
  if (learner_) learner_->add_write(request, *conversation);
  if (request.record.unit == 0)
    incidents_[{conversation->index, Incident::broadcast_write}].add(Moment::of(request.record));
}

void Audit::on_diagnostic(const Record& record, const Conversation& conversation) {
  constexpr std::uint16_t kRestart = 1, kListenOnly = 4, kClearCounters = 10;
  const auto note = [&](Incident incident) {
    incidents_[{conversation.index, incident}].add(Moment::of(record));
  };
  if (record.content.subfunction == kRestart) note(Incident::restart);
  if (record.content.subfunction == kListenOnly) note(Incident::listen_only);
  if (record.content.subfunction == kClearCounters) note(Incident::counters_cleared);
}

void Audit::on_answer(const Record& record) {
  const Conversation* conversation = inventory_.on_answer(record);
  if (!record.request_pdu.empty()) {
    if (is_write(record.request_pdu[0])) writes_.on_answer(record);
  } else if (record.kind == Kind::response && is_write(*record.function) && !record.content.malformed) {
    // On a bus, a second answer to the last request comes from a second device at the address.
    const bool repeats = record.request == 0 && !record.channel->is_network() && conversation != nullptr &&
                         conversation->last_function == record.function;
    if (!repeats) on_lone_write_answer(record);
  }
  if (record.device.profile == nullptr) return;
  for (const Setting& setting : settings_read(record)) writes_.remember(record.device.index, setting);
  for (const StatusEvent& event : status_.update(record)) {
    if (timeline_.size() < kMostEvents) {
      timeline_.push_back({Moment::of(record), record.device.index, event});
    } else {
      ++unlisted_events_;
    }
  }
}

// The request was missed or damaged in the capture, but the device confirms that it was written to.
void Audit::on_lone_write_answer(const Record& answer) {
  const ImpliedWrite write(answer);
  const Request request{write.record, &write.action, write.complete};
  writes_.add_answered(request);
  on_write(request, inventory_.on_request(write.record));
}

void Audit::on_unanswered(const Unanswered& request) {
  inventory_.on_timeout(request);
  if (is_write(request.function)) writes_.on_unanswered(request);
}

void Audit::on_close(const Channel& channel, Time /*time*/, Closing /*how*/) { inventory_.on_close(channel); }

void Audit::on_notice(const Notice& notice) {
  if (notices_.size() < kMostNotices) {
    notices_.push_back(notice);
  } else {
    ++unlisted_notices_;
  }
}

std::vector<Notice> Audit::reservations() const {
  std::vector<Notice> all = notices_;
  const auto warn = [&](const char* code, std::uint64_t count, std::string_view noun, std::string_view what) {
    if (count > 0)
      all.push_back({Notice::Level::warning, code, fmt::format("{} {}", plural(count, noun), what)});
  };
  warn("damaged-frames", unreadable_, "damaged frame",
       "could not be audited; modtap diagnose looks for the cause");
  warn("audit-limit", inventory_.untracked(), "request",
       fmt::format("went uncounted in the inventory, past its limit of {} pairs of master and device or {} "
                   "functions among them; writes and the policy are not affected",
                   Inventory::kMostConversations, Inventory::kMostFunctionUses));
  warn("audit-limit", unlisted_events_, "alarm and mode change",
       fmt::format("did not fit the timeline, which holds {}", kMostEvents));
  warn("audit-limit", writes_.forgotten_settings(), "setup value",
       fmt::format("could not be kept as old values, past the limit of {}", WriteLog::kMostSettings));
  warn("audit-limit", unlisted_notices_, "further notice", "went to standard error only");
  if (inventory_.widened()) {
    all.push_back(
        {Notice::Level::warning, "audit-limit",
         fmt::format("some address lists passed the limit of {} ranges, and include the narrowest gaps",
                     Inventory::kMostRunsInSet)});
  }
  return all;
}

Report Audit::finish(std::string source) {
  writes_.finish();
  Report report{std::move(source), devices_, inventory_, writes_, violations_ ? &*violations_ : nullptr,
                timeline_,         frames_,  timed_};
  report.write_summary = summarise(writes_);
  report.notices = reservations();
  Findings findings =
      find_patterns({devices_, inventory_, incidents_, report.write_summary, notices_, frames_});
  report.findings = std::move(findings.list);
  list_devices(report, findings.swept);
  return report;
}

std::string Audit::learnt_policy(std::string_view source) const {
  return learner_.value().policy(inventory_, devices_, source);
}

}  // namespace modtap::audit
