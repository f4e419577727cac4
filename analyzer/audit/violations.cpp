#include "analyzer/audit/violations.h"

#include <array>
#include <map>
#include <tuple>

#include "analyzer/output/summary.h"

namespace modtap::audit {

const std::vector<const Rule*>& Violations::rules_for(const Record& record,
                                                      const Conversation* conversation) {
  if (conversation == nullptr) return unkept_ = policy_.rules_for(Parties::of(record));
  if (conversation->index >= by_conversation_.size()) by_conversation_.resize(conversation->index + 1);
  RulesInForce& kept = by_conversation_[conversation->index];
  const std::uint16_t port = record.slave().port;
  if (kept.port == port) return kept.rules;
  unkept_ = policy_.rules_for(Parties::of(record));
  if (rules_kept_ + unkept_.size() > kMostRulesKept) return unkept_;
  rules_kept_ += unkept_.size() - kept.rules.size();
  kept = {port, unkept_};
  return kept.rules;
}

void Violations::check(const Request& request, const Conversation* conversation) {
  const Record& record = request.record;
  const std::optional<Verdict> verdict = policy_.judge(request, rules_for(record, conversation));
  if (!verdict) return;
  const Pdu& content = request.content();
  Packer pack;
  pack(Violation::Head{Moment::of(record), Parties::of(record), request.function(),
                       content.write ? content.write : content.read, *verdict});
  pack(request.action != nullptr ? request.action->text : summary(record));
  journal_.append(pack.bytes());
}

void Violations::for_each(const std::function<void(const Violation&)>& visit) const {
  Violation violation;
  journal_.for_each([&](std::string_view bytes) {
    Unpacker unpack(bytes);
    unpack(violation.head);
    unpack(violation.text);
    visit(violation);
  });
}

std::vector<ViolationGroup> Violations::groups() const {
  using Key = std::tuple<Station, Station, std::optional<std::uint8_t>, std::uint8_t, Verdict, std::string>;
  std::map<Key, std::size_t> places;
  std::vector<ViolationGroup> groups;
  std::array<std::size_t, 2> listed{};  // of other requests, and of writes
  for_each([&](const Violation& violation) {
    const Violation::Head& head = violation.head;
    const bool writes = is_write(head.function);
    // A stranger's reads of many units behind one host are one matter.
    const bool any_unit = !writes && head.verdict.objection <= Objection::device;
    const Key key{
        head.parties.master, head.parties.host, any_unit ? std::nullopt : std::optional(head.parties.unit),
        head.function,       head.verdict,      writes ? violation.text : ""};
    auto place = places.find(key);
    if (place == places.end()) {
      if (listed.at(writes ? 1 : 0)++ >= kMostGroups) return;
      place = places.emplace(key, groups.size()).first;
      groups.push_back({violation});
    }
    ViolationGroup& group = groups[place->second];
    group.tally.add(head.moment);
    group.varied |= head.range != group.first.head.range;
    group.several_units |= head.parties.unit != group.first.head.parties.unit;
    if (group.frames.size() < ViolationGroup::kMostFrames) group.frames.push_back(head.moment.frame);
  });
  return groups;
}

}  // namespace modtap::audit
