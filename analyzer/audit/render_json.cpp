// docs/audit.md lists the fields.
#include "analyzer/audit/render.h"
#include "analyzer/audit/wording.h"
#include "base/json_writer.h"
#include "dissectors/profile/profile.h"

namespace modtap::audit {
namespace {

constexpr int kJsonVersion = 1;

class JsonReport {
 public:
  JsonReport(const Report& report, const Output& output) : report_(report), output_(output) {}

  void write() {
    json_.begin_object().field("version", kJsonVersion).field("source", report_.source);
    json_.field("frames", report_.frames.count);
    seen(report_.frames);
    if (report_.violations != nullptr) json_.field("policy", report_.violations->policy().file());
    list("masters", report_.inventory.masters(), &JsonReport::master);
    list("devices", report_.device_list, &JsonReport::device);
    list("gateways", report_.gateways, &JsonReport::gateway);
    list("conversations", report_.conversations, &JsonReport::conversation);

    json_.key("actions").begin_array();
    report_.writes.for_each([&](const Write& each) { item(each, &JsonReport::action); });
    json_.end_array();
    list("repeated", report_.write_summary.repeated, &JsonReport::series);
    list("timeline", report_.timeline, &JsonReport::event);
    list("findings", report_.findings, &JsonReport::finding);

    json_.key("violations").begin_array();
    if (report_.violations != nullptr) {
      report_.violations->for_each([&](const Violation& each) { item(each, &JsonReport::violation); });
    }
    json_.end_array();
    list("notices", report_.notices, &JsonReport::notice);
    output_(json_.end_object().take());
  }

 private:
  template <typename Item, typename Member>
  void item(const Item& each, Member fields) {
    json_.begin_object();
    (this->*fields)(each);
    json_.end_object();
    if (++items_ % 256 == 0) output_(json_.take());
  }
  template <typename Items, typename Member>
  void list(std::string_view key, const Items& items, Member fields) {
    json_.key(key).begin_array();
    for (const auto& each : items) item(each, fields);
    json_.end_array();
  }

  void text(std::string_view key, std::string_view content) {
    if (!content.empty()) json_.field(key, content);
  }
  void frame(std::string_view key, std::uint64_t number) {
    if (number != 0) json_.field(key, number);
  }
  void moment(Moment at) { json_.field("frame", at.frame).field("time", at.time); }
  void seen(const Tally& tally) {
    if (tally.count == 0) return;
    json_.field("first_frame", tally.first.frame).field("last_frame", tally.last.frame);
    if (report_.timed) json_.field("first_seen", tally.first.time).field("last_seen", tally.last.time);
  }
  void range(const std::optional<Range>& range) {
    if (range) json_.field("address", range->address).field("count", range->count);
  }
  void ranges(std::string_view key, const NumberSet& set) {
    if (set.empty()) return;
    json_.key(key).begin_array();
    for (const Run run : set.runs()) {
      json_.begin_object().field("address", run.first).field("count", run.last - run.first + 1).end_object();
    }
    json_.end_array();
  }
  void numbers(std::string_view key, const NumberSet& set) {
    if (set.empty()) return;
    json_.key(key).begin_array();
    for (const Run run : set.runs()) {
      for (unsigned number = run.first; number <= run.last; ++number) json_.value(number);
    }
    json_.end_array();
  }
  void profile(std::uint32_t index) {
    const Profile* known = index == kNoDevice ? nullptr : report_.devices.info(index).profile;
    if (known != nullptr) json_.field("device", known->name);
  }
  // As in the records of `decode`.
  void parties(const Parties& who) {
    json_.field("master", who.master_socket());
    if (who.host) json_.field("slave", Endpoint{*who.host, who.port}.to_string());
    json_.field("unit", who.unit);
    profile(who.device);
  }
  void place(std::uint32_t index) {
    const DeviceAddress& address = report_.devices.info(index).address;
    if (address.host) json_.field("host", address.host->to_string());
    if (address.port != 0) json_.field("port", address.port);
    json_.field("unit", address.unit);
    profile(index);
  }

  void master(const Master& each) {
    json_.field("master", to_string(each.station));
    if (each.station) json_.field("connections", each.connections);
    json_.field("requests", each.requests.count).field("writes", each.writes);
    seen(each.requests);
  }

  void device(const DeviceSummary& each) {
    const DeviceInfo& info = report_.devices.info(each.index);
    place(each.index);
    text("profile_from", describe(info.origin));
    text("model", model_of(info));
    text("firmware", info.firmware);
    json_.field("answered", each.answered).field("requests", each.requests).field("answers", each.answers);
    json_.field("exceptions", each.exceptions).field("writes", each.writes);
    seen(each.frames);
    NumberSet functions;
    json_.key("masters").begin_array();
    for (const Conversation* conversation : each.conversations) {
      json_.value(to_string(conversation->parties.master));
      for (const FunctionUse& use : conversation->functions) functions.add(use.function);
    }
    json_.end_array();
    numbers("functions", functions);
  }

  void gateway(const Gateway& each) {
    json_.field("host", each.endpoint.host.to_string());
    if (each.endpoint.port != 0) json_.field("port", each.endpoint.port);
    numbers("units", each.units);
  }

  void conversation(const Conversation* each) {
    json_.field("master", to_string(each->parties.master));
    place(each->parties.device);
    json_.field("requests", each->requests.count).field("answers", each->answers.count);
    json_.field("exceptions", each->exceptions)
        .field("unanswered", each->timeouts)
        .field("writes", each->writes);
    Tally frames = each->requests;
    frames.add(each->answers);
    seen(frames);
    list("functions", each->functions, &JsonReport::function);
  }

  void function(const FunctionUse& use) {
    json_.field("function", use.function).field("requests", use.requests);
    numbers("subfunctions", use.subfunctions);
    ranges("read", use.read);
    ranges("written", use.written);
  }

  // A number where the setting is one, with its meaning beside it; otherwise text.
  void setting_value(std::string_view key, std::string_view text_key, const Setting& setting) {
    if (!setting.value) return text(key, setting.text.empty() ? setting.shown : setting.text);
    json_.field(key, *setting.value);
    text(text_key, setting.text);
  }
  void change(const SettingChange& each) {
    text("parameter", each.now.parameter);
    text("name", each.now.name);
    setting_value("value", "text", each.now);
    if (each.before) setting_value("old_value", "old_text", *each.before);
  }

  void action(const Write& write) {
    const Write::Head& head = write.head;
    moment(head.moment);
    parties(head.parties);
    json_.field("function", head.function);
    range(head.range);
    json_.field("action", write.text).field("kind", name(head.kind)).field("risk", name(head.risk));
    json_.field("outcome", name(head.fate.outcome));
    if (head.fate.outcome == Outcome::refused) json_.field("exception", head.fate.exception);
    frame("answer", head.fate.answer);
    text("remark", name(head.fate.remark));
    text("uncertain", write.uncertain);
    if (!write.changes.empty()) change(write.changes.front());
    if (write.changes.size() > 1) list("settings", write.changes, &JsonReport::change);
    if (head.fate.persistence == Persistence::not_applicable) return;
    if (head.fate.persistence != Persistence::doubtful)
      json_.field("saved", head.fate.persistence == Persistence::saved);
    json_.field("persistence", name(head.fate.persistence));
    frame("settled_by", head.fate.settled_by);
  }

  void series(const WriteSeries& each) {
    const Write::Head& head = each.first.head;
    parties(head.parties);
    json_.field("action", each.first.text)
        .field("risk", name(head.risk))
        .field("outcome", name(head.fate.outcome));
    json_.field("count", each.tally.count).field("varying", each.varying).field("period", each.period);
    seen(each.tally);
  }

  void event(const TimelineEvent& each) {
    constexpr std::array<std::string_view, 3> kChanges{"alarm-came", "alarm-went", "mode"};
    moment(each.moment);
    place(each.device);
    json_.field("event", kChanges.at(static_cast<std::size_t>(each.event.change)))
        .field("name", each.event.name);
    text("previous", each.event.previous);
    json_.field("first_reading", each.event.first_seen).field("text", to_string(each.event));
  }

  void finding(const Finding& each) {
    json_.field("code", each.code).field("risk", name(each.risk));
    if (each.tally.count > 0) moment(each.tally.first);
    frame("last_frame", each.tally.last.frame);
    text("master", each.master);
    text("target", each.device);
    json_.field("unit", each.unit).field("text", each.text);
  }

  void violation(const Violation& each) {
    moment(each.head.moment);
    parties(each.head.parties);
    json_.field("function", each.head.function);
    range(each.head.range);
    json_.field("action", each.text).field("condition", name(each.head.verdict.objection));
    frame("line", each.head.verdict.line);
    json_.field("reason", each.head.verdict.to_string());
  }

  void notice(const Notice& each) { json_.field("code", each.code).field("text", each.text); }

  const Report& report_;
  const Output& output_;
  JsonWriter json_;
  std::uint64_t items_ = 0;
};

}  // namespace

void render_json(const Report& report, const Output& output) { JsonReport(report, output).write(); }

}  // namespace modtap::audit
