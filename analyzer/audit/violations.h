// Holds each request against a policy, and keeps those that break it.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "analyzer/audit/inventory.h"
#include "analyzer/audit/journal.h"
#include "analyzer/audit/policy.h"

namespace modtap::audit {

struct Violation {
  struct Head {
    Moment moment;
    Parties parties;
    std::uint8_t function = 0;
    std::optional<Range> range;
    Verdict verdict;
  };
  Head head;
  std::string text;  // the request in words
};

// The same master breaking the policy in the same way. Writes are alike only where they say the same.
struct ViolationGroup {
  static constexpr std::size_t kMostFrames = 8;

  Violation first;
  Tally tally;
  std::vector<std::uint64_t> frames;  // the first few
  bool varied = false;                // in their addresses
  bool several_units = false;
};

class Violations {
 public:
  static constexpr std::size_t kMostGroups = 2000;

  explicit Violations(Policy policy) : policy_(std::move(policy)) {}

  // `conversation` is null where the inventory is full.
  void check(const Request& request, const Conversation* conversation);

  const Policy& policy() const { return policy_; }
  std::uint64_t size() const { return journal_.size(); }
  void for_each(const std::function<void(const Violation&)>& visit) const;
  // At most kMostGroups of writes, and as many of other requests.
  std::vector<ViolationGroup> groups() const;

 private:
  static constexpr std::size_t kMostRulesKept = 1 << 20;

  struct RulesInForce {
    std::optional<std::uint16_t> port;  // that they were chosen for; a device in client mode changes it
    std::vector<const Rule*> rules;
  };

  const std::vector<const Rule*>& rules_for(const Record& record, const Conversation* conversation);

  Policy policy_;
  std::vector<RulesInForce> by_conversation_;
  std::vector<const Rule*> unkept_;
  std::size_t rules_kept_ = 0;
  Journal journal_;
};

}  // namespace modtap::audit
