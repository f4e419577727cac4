#include "analyzer/diagnosis/causes/causes.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"

namespace modtap::diagnosis {
namespace {

constexpr std::uint64_t kEnoughFrames = 50;

// Oddities of single units that are no fault of the line.
void add_unit_caveats(const Evidence& evidence, DiagnosisReport& report) {
  constexpr std::size_t kMostCaveats = 20;
  for (const UnitHealth& unit : report.units) {
    const UnitEvidence& own = *evidence.units[unit.device];
    const std::uint64_t refusals = unit.exceptions - own.gateway_failures;
    if (report.caveats.size() >= kMostCaveats) return;
    if (refusals >= kPattern && refusals * 2 > unit.answers) {
      report.caveats.push_back(
          fmt::format("{} refuses {} requests with an exception: it hears them, but the master asks for what "
                      "it will not give.",
                      unit_label(unit), so_many_of(refusals, unit.answers)));
    }
    if (own.answers_as_other_unit >= kPattern) {
      report.caveats.push_back(fmt::format(
          "{}: {} answers carry another unit number than the request. A strict master discards them.",
          unit_label(unit), so_many_of(own.answers_as_other_unit, unit.answers)));
    }
  }
}

void add_caveats(const Evidence& evidence, DiagnosisReport& report) {
  std::vector<std::string>& caveats = report.caveats;
  const bool serial = report.connections == 0 && evidence.links.empty();
  if (report.frames + report.damaged < kEnoughFrames && report.bytes > 0) {
    caveats.push_back(fmt::format("The evidence is thin: only {}. Listen for a few hundred.",
                                  plural(report.frames + report.damaged, "frame")));
  }
  if (report.causes.size() >= 2 && report.causes[1].code != report.causes[0].code &&
      report.causes[1].confidence > report.causes[0].confidence - 0.1) {
    caveats.push_back(fmt::format("The evidence speaks about as well for {} as for {}; both may be present.",
                                  report.causes[1].code, report.causes[0].code));
  }
  if (report.causes.empty() && report.damaged + report.noise + report.timeouts > 0) {
    caveats.push_back(
        fmt::format("{}, {} and {} are too few to point to a cause.", plural(report.damaged, "damaged frame"),
                    plural(report.noise_bytes, "stray byte"), plural(report.timeouts, "timeout")));
  }
  if (serial && report.damaged > 0 && report.marked_bytes.value_or(0) == 0) {
    caveats.emplace_back(
        "No byte carries an error mark. Some adapters (CH340) and most logs give none; without them, "
        "collisions and wrong settings are harder to tell from noise.");
  }
  if (serial && !report.first && report.bytes > 0) {
    caveats.emplace_back(
        "The source has no timestamps, so echoes, retries and late answers are told apart by their order "
        "alone.");
  } else if (serial && !report.resolution && report.frames > 0 && !evidence.is_ascii) {
    caveats.emplace_back(
        "The timestamps belong to whole reads, not to characters, so they cannot prove a t1.5 or t3.5 "
        "violation, and latencies include the adapter's delay.");
  }
  if (evidence.line_assumed && report.line) {
    caveats.push_back(
        fmt::format("The source does not state its settings; {} is assumed. Give them with -b and --line.",
                    report.line->to_string()));
  }
  if (report.gaps > 0) {
    caveats.push_back(fmt::format("The capture has {}; silence next to one is not counted as a timeout.",
                                  plural(report.gaps, "gap")));
  }
  if (!serial && evidence.unproven_silences >= kPattern) {
    caveats.push_back(
        fmt::format("{} show no answer where the capture cannot prove that none was sent, as when it sees "
                    "one direction only.",
                    plural(evidence.unproven_silences, "request")));
  }
}

std::string verdict_of(const Evidence& evidence, const DiagnosisReport& report) {
  if (!report.causes.empty()) return report.causes.front().title;
  if (report.frames == 0)
    return report.bytes == 0 ? "No traffic seen" : "No valid frame, and too few bytes to tell why";
  const std::uint64_t answers = report.frames - report.echoes - evidence.valid_requests;
  if (report.frames > kPattern && evidence.valid_requests == 0)
    return "Cannot be judged: only the answers are heard";
  if (evidence.unproven_silences > kPattern && answers == 0)
    return "Cannot be judged: only the requests are heard";
  if (report.exceptions >= kPattern && report.exceptions * 2 > answers)
    return "Frames arrive intact, but most requests are refused";
  if (report.frames < kEnoughFrames)
    return fmt::format("No fault seen in {}", plural(report.frames, "frame"));
  return report.connections == 0 ? "The line is healthy" : "The traffic is healthy";
}

}  // namespace

void judge(const Evidence& evidence, DiagnosisReport& report) {
  if (!find_garbled_line(evidence, report)) {
    find_damage_causes(evidence, report);
    find_line_habits(evidence, report);
    find_silences(evidence, report);
    find_network_causes(evidence, report);
  }
  std::ranges::stable_sort(report.causes, std::greater{}, &Cause::confidence);
  add_caveats(evidence, report);
  add_unit_caveats(evidence, report);
  report.verdict = verdict_of(evidence, report);
}

std::string so_many_of(std::uint64_t part, std::uint64_t whole) {
  const double percent = 100 * share(part, whole);
  return fmt::format("{} of {} ({:.{}f}%)", part, whole, percent, percent > 0 && percent < 1 ? 1 : 0);
}

std::string unit_label(const UnitHealth& unit) {
  return fmt::format("Unit {}{}{}", unit.unit, unit.host.empty() ? "" : " at ", unit.host);
}

bool has_cause(const DiagnosisReport& report, std::string_view code) {
  return std::ranges::find(report.causes, code, &Cause::code) != report.causes.end();
}

}  // namespace modtap::diagnosis
