// What the diagnosis counts while records pass, and reasons from afterwards. Its size depends on the number
// of units, never on the length of the capture.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "analyzer/diagnosis/measure/damage.h"
#include "analyzer/diagnosis/measure/latency_histogram.h"
#include "analyzer/diagnosis/measure/rhythm.h"
#include "analyzer/diagnosis/report.h"

namespace modtap::diagnosis {

struct UnitEvidence {
  UnitHealth health;  // the counts; the rest is filled in for a report
  Damage answers;
  LatencyHistogram latency;
  LatencyHistogram waits;  // of the master, after requests that it gave up
  PollCycle cycle;
  Duration usual_latency{};  // of the latest answers that came in time
  Duration slowest_late{};
  std::uint64_t misses_in_a_row = 0;
  std::uint64_t misses_after_damage = 0;  // with a damaged frame next to the request
  std::uint64_t interrupted = 0;          // requests that another followed before an answer could be due
  std::uint64_t second_answers = 0;
  std::uint64_t unsolicited = 0;
  std::uint64_t answers_as_other_unit = 0;
  std::uint64_t gateway_failures = 0;  // exceptions 10 and 11
};

// The connections between one master and one slave.
struct LinkEvidence {
  std::uint64_t connections = 0;
  std::uint64_t resets = 0;
  std::array<std::uint64_t, 3> dials{};  // by Dial::Step
  std::uint64_t abandoned = 0;           // closed with a request open
  std::uint64_t requests = 0;
};

// How often each byte value came, unmarked and then marked.
using ByteCounts = std::array<std::uint64_t, 512>;

struct Evidence {
  DiagnosisReport totals;                            // the counts for the whole capture
  std::vector<std::unique_ptr<UnitEvidence>> units;  // by device index; null where not followed
  std::map<std::pair<IpAddress, IpAddress>, LinkEvidence> links;

  // Serial lines only.
  Damage requests;
  Damage unattributed;              // with the answers of units that no valid frame has shown
  std::uint64_t serial_frames = 0;  // valid ones
  std::uint64_t marked_frames = 0;  // valid, yet with marked bytes
  std::uint64_t marks_in_valid_frames = 0;
  std::uint64_t glitches = 0;  // short noise records of the kind that an idle line's dip gives
  std::uint64_t glitches_timed = 0;
  std::uint64_t glitches_at_turnaround = 0;  // of the finely timed ones, those right after a frame
  std::uint64_t finely_timed = 0;
  ByteCounts garbage{};
  ErrorBursts bursts;
  bool line_assumed = false;
  bool is_ascii = false;

  std::uint64_t valid_requests = 0;
  std::uint64_t framing_mismatches = 0;
  std::uint64_t unproven_silences = 0;
};

}  // namespace modtap::diagnosis
