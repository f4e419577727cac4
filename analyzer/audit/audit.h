// Who read and changed what: the observer that gathers it, and the report that it yields.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analyzer/audit/findings.h"
#include "analyzer/audit/inventory.h"
#include "analyzer/audit/learner.h"
#include "analyzer/audit/violations.h"
#include "analyzer/audit/write_summary.h"
#include "analyzer/devices/status_tracker.h"
#include "analyzer/observer.h"

namespace modtap::audit {

struct TimelineEvent {
  Moment moment;
  std::uint32_t device = 0;
  StatusEvent event;
};

struct DeviceSummary {
  std::uint32_t index = 0;
  Tally frames;
  std::uint64_t requests = 0;
  std::uint64_t answers = 0;
  std::uint64_t exceptions = 0;
  std::uint64_t writes = 0;
  bool answered = false;
  std::vector<const Conversation*> conversations;
};

// A host and port at which several units answer.
struct Gateway {
  Endpoint endpoint;
  NumberSet units;
};

// Views the Audit that made it.
struct Report {
  std::string source;
  const Devices& devices;
  const Inventory& inventory;
  const WriteLog& writes;
  const Violations* violations;  // null without a policy
  const std::vector<TimelineEvent>& timeline;
  Tally frames;  // valid ones
  bool timed = false;

  std::vector<DeviceSummary> device_list;  // by address; neither broadcasts nor what a sweep only tried
  std::vector<const Conversation*> conversations;
  std::vector<Gateway> gateways;
  WriteSummary write_summary;
  std::vector<Finding> findings;
  std::vector<Notice> notices;  // what the capture or the audit missed
};

class Audit final : public Observer {
 public:
  static constexpr std::size_t kMostEvents = 10'000;
  static constexpr std::size_t kMostNotices = 200;

  // `learning` gathers what learnt_policy() needs.
  Audit(const Devices& devices, std::optional<Policy> policy, bool learning);

  void on_record(const Record& record) override;
  void on_unanswered(const Unanswered& request) override;
  void on_close(const Channel& channel, Time time, Closing how) override;
  void on_notice(const Notice& notice) override;

  // Once, after the last record.
  Report finish(std::string source);
  // Throws Error.
  std::string learnt_policy(std::string_view source) const;

 private:
  void on_request(const Record& record);
  void on_write(const Request& request, const Conversation* conversation);
  void on_diagnostic(const Record& record, const Conversation& conversation);
  void on_answer(const Record& record);
  void on_lone_write_answer(const Record& answer);
  std::vector<Notice> reservations() const;

  const Devices& devices_;
  Inventory inventory_;
  WriteLog writes_;
  std::optional<Violations> violations_;
  std::optional<Learner> learner_;
  StatusTracker status_;
  std::vector<TimelineEvent> timeline_;
  Incidents incidents_;
  std::vector<Notice> notices_;
  Tally frames_;
  bool timed_ = false;
  std::uint64_t unreadable_ = 0;  // damaged frames
  std::uint64_t unlisted_events_ = 0;
  std::uint64_t unlisted_notices_ = 0;
};

}  // namespace modtap::audit
