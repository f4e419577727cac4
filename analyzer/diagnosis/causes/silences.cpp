// Answers that come late, twice or never, on a line or a network; and connections that do not last.
#include <fmt/format.h>

#include <algorithm>

#include "analyzer/diagnosis/causes/causes.h"
#include "base/text.h"

namespace modtap::diagnosis {
namespace {

constexpr Duration kSlowAnswer = 500ms;

Cause about(const UnitHealth& unit, std::string code, double confidence, std::string_view title,
            std::string evidence, std::string advice) {
  return {std::move(code),
          unit.unit,
          unit.host,
          confidence,
          fmt::format("{} {}", unit_label(unit), title),
          std::move(evidence),
          std::move(advice)};
}

std::optional<Cause> late_responses(const UnitHealth& unit, const UnitEvidence& own) {
  // An answer that comes very late, or after its retry has been answered, cannot be paired with its request.
  const std::uint64_t late =
      std::min(unit.late + (unit.late > 0 ? own.unsolicited : 0) + own.second_answers, unit.timeouts);
  if (late < kPattern || share(late, unit.polls) < 0.005) return std::nullopt;
  std::string evidence =
      fmt::format("{} polls were answered only after the master had moved on.", so_many_of(late, unit.polls));
  if (own.slowest_late > 0ns)
    evidence += fmt::format(" The slowest took {}.", format_duration(own.slowest_late));
  if (own.waits.total() > 0)
    evidence += fmt::format(" The master waits about {}.", format_duration(own.waits.percentile(0.5)));
  return about(unit, "late-responses", weigh(0.95, late * 2), "answers after the master's timeout", evidence,
               "Raise the master's timeout above that answer time, or ask this device for fewer registers at "
               "once. A late answer can be taken for the next poll's.");
}

std::optional<Cause> silent_device(const UnitHealth& unit, const UnitEvidence& own, bool line_is_disturbed) {
  constexpr std::uint64_t kGoneAfter = 6;
  constexpr const char* kOnLine =
      "Check that it has power, that its address, speed and format match the master's, and that its A and B "
      "are connected and not swapped.";
  constexpr const char* kOnNetwork =
      "Check the unit number and the protocol setting (Modbus TCP, or RTU over TCP), and behind a gateway, "
      "its serial line.";
  const char* advice = unit.host.empty() ? kOnLine : kOnNetwork;
  const std::uint64_t missed = unit.timeouts - std::min(unit.late, unit.timeouts) + own.gateway_failures;
  const std::uint64_t heard = unit.answers + unit.damaged_answers - own.gateway_failures;
  if (missed < kPattern) return std::nullopt;

  if (heard == 0) {
    const std::string evidence =
        own.gateway_failures > 0 ? fmt::format("For {} polls its gateway reports that it could not reach it.",
                                               so_many_of(own.gateway_failures, unit.polls))
                                 : fmt::format("None of its {} got an answer.", plural(unit.polls, "poll"));
    return about(unit, "silent-device", weigh(0.96, missed), "never answers", evidence, advice);
  }
  if (own.misses_in_a_row >= kGoneAfter) {
    return about(unit, "silent-device", weigh(0.94, own.misses_in_a_row), "has stopped answering",
                 fmt::format("After {}, its last {} got none.", plural(heard, "answer"),
                             plural(own.misses_in_a_row, "poll")),
                 "Check its power and its cable, and whether it was restarted or set up anew at that time.");
  }
  // A device rightly ignores a request that reached it spoiled, even if the tap heard it whole.
  const std::uint64_t unexplained = missed - std::min(missed, own.misses_after_damage);
  if (unexplained < kPattern || share(unexplained, unit.polls) < (line_is_disturbed ? 0.3 : 0.03))
    return std::nullopt;
  return about(unit, "silent-device", weigh(share(missed, unit.polls) > 0.3 ? 0.85 : 0.7, unexplained),
               "leaves some polls unanswered",
               fmt::format("{} polls got no answer.", so_many_of(missed, unit.polls)),
               "Check its supply and terminals for a loose contact, and whether the master polls it again "
               "too soon after an answer.");
}

// With every unit silent, the likelier fault is one that they share, or the tap's.
bool nobody_answers(const Evidence& evidence, DiagnosisReport& report) {
  const auto is_heard = [](const UnitHealth& unit) { return unit.answers + unit.damaged_answers > 0; };
  if (report.connections > 0 || report.units.size() < 2 || report.timeouts < kPattern ||
      std::ranges::any_of(report.units, is_heard))
    return false;
  report.causes.push_back(
      {"silent-device", std::nullopt, "", weigh(0.9, report.timeouts), "No device answers at all",
       fmt::format("{} to {} went unanswered.", plural(evidence.requests.frames, "request"),
                   plural(report.units.size(), "unit")),
       "Check that the master's speed and format match the devices', and the cable between them. On a "
       "four-wire or RS232 link, this tap may hear only the master."});
  return true;
}

}  // namespace

void find_silences(const Evidence& evidence, DiagnosisReport& report) {
  if (nobody_answers(evidence, report)) return;
  const bool two_masters = has_cause(report, "two-masters");
  const bool disturbed = two_masters || has_cause(report, "line-noise");
  for (const UnitHealth& unit : report.units) {
    const UnitEvidence& own = *evidence.units[unit.device];
    const bool blamed = std::ranges::any_of(report.causes, [&](const Cause& cause) {
      return cause.unit == unit.unit && cause.host == unit.host;
    });
    // Between two masters, any answer can fall after the other's request.
    std::optional<Cause> cause =
        two_masters && share(unit.late, unit.polls) < 0.5 ? std::nullopt : late_responses(unit, own);
    if (!cause && !blamed && own.second_answers >= kPattern && unit.host.empty()) {
      cause = about(unit, "duplicate-address", weigh(0.9, own.second_answers),
                    "is answered by two devices, one after the other",
                    fmt::format("{} polls got two good answers.", so_many_of(own.second_answers, unit.polls)),
                    fmt::format("Check for two devices set to address {}.", unit.unit));
    }
    if (!cause && !blamed && evidence.framing_mismatches == 0) cause = silent_device(unit, own, disturbed);
    if (!cause && !unit.host.empty() && unit.latency && unit.answers >= 2 * kPattern &&
        unit.latency->p90 >= kSlowAnswer) {
      cause = about(unit, "slow-responses", weigh(unit.latency->p50 >= kSlowAnswer ? 0.8 : 0.6, unit.answers),
                    "is slow to answer",
                    fmt::format("Half of its {} answers take {} or more, a tenth {} or more.", unit.answers,
                                format_duration(unit.latency->p50), format_duration(unit.latency->p90)),
                    "Look for a busy or slow serial line behind a gateway, several masters sharing it, or a "
                    "slow link. Keep the master's timeout well above these times.");
    }
    if (cause) report.causes.push_back(*cause);
  }
}

void find_network_causes(const Evidence& evidence, DiagnosisReport& report) {
  for (const auto& [hosts, link] : evidence.links) {
    const auto [tried, accepted, refused] = link.dials;
    const std::uint64_t failed = tried - std::min(tried, std::max(accepted, link.connections));
    if (link.connections <= kPattern && failed < kPattern) continue;
    const std::string master = hosts.first.to_string();
    const std::string slave = hosts.second.to_string();
    if (failed >= kPattern && (refused >= kPattern || accepted > 0 || link.connections == 0)) {
      report.causes.push_back(
          {"connection-failures", std::nullopt, slave, weigh(failed == tried ? 0.95 : 0.7, failed),
           fmt::format("{} cannot connect to {}", master, slave),
           fmt::format("{} attempts on a Modbus port failed: {} were refused, and the others got no reply.",
                       so_many_of(failed, tried), refused),
           "A refusal means that the host is up, but Modbus is off, on another port (Lovato's is 1001) or "
           "out of connections. No reply points to power, cable, address or firewall."});
    }
    if (link.connections <= kPattern) continue;
    const std::uint64_t broken = std::max(link.resets, link.abandoned);
    if (broken >= kPattern) {
      report.causes.push_back(
          {"reconnects", std::nullopt, slave, weigh(0.75, broken),
           fmt::format("The connection from {} to {} keeps breaking", master, slave),
           fmt::format("{} carried {}; {} ended in a reset, and {} with a request still open.",
                       plural(link.connections, "connection"), plural(link.requests, "request"), link.resets,
                       link.abandoned),
           "Check the device's limit on connections and its idle timeout, a firewall that drops idle "
           "connections, and a master that reconnects after each timeout."});
    } else if (link.requests < 10 * link.connections && report.caveats.size() < 10) {
      report.caveats.push_back(fmt::format(
          "{} reconnects to {} for nearly every poll: {} for {}. They close in order, so this is not counted "
          "as a fault.",
          master, slave, plural(link.connections, "connection"), plural(link.requests, "request")));
    }
  }
  if (evidence.framing_mismatches > 0) {
    report.causes.push_back({"framing-mismatch", std::nullopt, "",
                             weigh(0.9, evidence.framing_mismatches * kPattern),
                             "The two ends of a connection use different framings",
                             fmt::format("On {} one end sent Modbus TCP and the other RTU or ASCII.",
                                         plural(evidence.framing_mismatches, "connection")),
                             "Set master and gateway to the same protocol: Modbus TCP, or RTU over TCP."});
  }
}

}  // namespace modtap::diagnosis
