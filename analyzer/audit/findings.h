// Patterns in the traffic that an auditor should look at. Each is a reason to look, not proof of intent.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "analyzer/audit/inventory.h"
#include "analyzer/audit/write_summary.h"

namespace modtap::audit {

struct Finding {
  std::string code;  // stable, listed in docs/audit.md: "unit-sweep"
  Risk risk = Risk::medium;
  std::string master;  // each empty where it does not apply
  std::string device;
  std::optional<std::uint8_t> unit;
  std::string text;
  Tally tally;  // of the frames that show it; empty for what the capture reports without frames
};

// Requests that are findings in themselves, by Conversation::index.
enum class Incident : std::uint8_t { broadcast_write, restart, listen_only, counters_cleared };
using Incidents = std::map<std::pair<std::uint32_t, Incident>, Tally>;

struct Evidence {
  const Devices& devices;
  const Inventory& inventory;
  const Incidents& incidents;
  const WriteSummary& writes;
  const std::vector<Notice>& notices;
  Tally frames;
};

struct Findings {
  std::vector<Finding> list;  // riskiest first
  // By Conversation::index: a sweep tried this unit and found nothing, so it is no device.
  std::vector<bool> swept;
};

Findings find_patterns(const Evidence& evidence);

}  // namespace modtap::audit
