// A line on which next to nothing reads cleanly: the receiver's speed, format or polarity is wrong.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "analyzer/diagnosis/causes/causes.h"
#include "analyzer/diagnosis/causes/mishearing.h"
#include "base/text.h"

namespace modtap::diagnosis {
namespace {

constexpr std::uint64_t kFewestGarbledBytes = 48;
// Models whose fit differs by less than this, in nats a byte, are not told apart.
constexpr double kClearLead = 0.12;

std::string listening_at(const DiagnosisReport& report) {
  return report.line ? " (listening at " + report.line->to_string() + ")" : "";
}

Cause wrong_format(double confidence, std::string evidence) {
  return {"wrong-format",
          std::nullopt,
          "",
          confidence,
          "The speed is right, but parity or data bits are set wrongly",
          std::move(evidence),
          "Try --line 8N1, 8E1 and 8O1 (7E1 or 7O1 for ASCII), or let --baud auto find it. Every device and "
          "the master must use the same format."};
}

Cause explain(const Mishearing& mistake, double confidence, const DiagnosisReport& report,
              const std::string& facts) {
  switch (mistake.kind) {
    case Mishearing::Kind::speed:
      return {"wrong-baud",
              std::nullopt,
              "",
              confidence,
              "The line runs at another speed than the one listened at",
              fmt::format("{} Their values are those that a receiver gets from a {} sender{}.", facts,
                          mistake.speed_ratio > 1 ? "faster" : "slower",
                          report.line ? fmt::format(", most like {:.0f} baud",
                                                    report.line->baud * mistake.speed_ratio)
                                      : ""),
              "Let --baud auto find the speed, or read it from a device's setup. Every device and the master "
              "must use the same."};
    case Mishearing::Kind::format:
      return wrong_format(
          confidence, facts + " Their values are those of characters a bit longer or shorter than expected.");
    case Mishearing::Kind::polarity:
      return {
          "swapped-wires",
          std::nullopt,
          "",
          confidence,
          "The A and B wires are swapped",
          facts +
              " Their values are those of a signal read upside down, where runs of zeros turn into FF or FE.",
          "Swap A and B at the tap. Makers disagree on which wire is which, so do not trust the labels."};
    case Mishearing::Kind::not_modbus: break;
  }
  return {"not-modbus",
          std::nullopt,
          "",
          confidence / 2,
          "The bytes do not look like Modbus, even misread",
          facts + " Their values fit no wrong speed, format or polarity better than chance.",
          "The line may carry another protocol, or the file may be of another kind than it was taken for."};
}

}  // namespace

bool find_garbled_line(const Evidence& evidence, DiagnosisReport& report) {
  const std::uint64_t garbled =
      std::accumulate(evidence.garbage.begin(), evidence.garbage.end(), std::uint64_t{0});
  const std::uint64_t clean_frames = evidence.serial_frames - evidence.marked_frames;
  const std::uint64_t swapped = evidence.requests.swapped_crc + evidence.unattributed.swapped_crc;
  const std::uint64_t bursts = std::max(report.damaged, garbled / 64) + evidence.marked_frames;
  if (report.connections > 0 || swapped >= 2 || (clean_frames + evidence.requests.proven_tail) * 4 >= bursts)
    return false;

  const std::uint64_t marked = report.marked_bytes.value_or(0);
  // A CRC does not pass at the wrong speed or polarity. Stray bytes do not mark a frame, except through an
  // adapter that marks whole packets.
  if (evidence.serial_frames >= kPattern && evidence.serial_frames * 20 >= bursts) {
    if (evidence.glitches * 4 >= evidence.serial_frames && report.damaged * 4 < evidence.serial_frames)
      return false;
    if (evidence.marked_frames < kPattern && evidence.requests.damaged * 2 < evidence.requests.frames)
      return false;
    report.causes.push_back(wrong_format(
        weigh(0.97, evidence.serial_frames),
        fmt::format("{} pass their checksum, yet {} bytes are marked with a parity or framing error{}.",
                    plural(evidence.serial_frames, "frame"), so_many_of(marked, report.bytes),
                    listening_at(report))));
    return true;
  }
  if (garbled < kFewestGarbledBytes) return false;

  const std::string facts = fmt::format(
      "{} bytes belong to no valid frame{}{}.", so_many_of(garbled, report.bytes), listening_at(report),
      marked > 0 ? fmt::format(", and {} are marked as errors", marked) : "");
  const std::vector<Mishearing> ranked =
      rank_mishearings(evidence.garbage, evidence.line_assumed ? std::nullopt : report.line);
  const double lead = ranked[0].fit - ranked[1].fit;
  const double confidence = weigh(lead >= kClearLead ? 0.95 : 0.6, garbled / 16);
  report.causes.push_back(explain(ranked[0], confidence, report, facts));
  if (lead < kClearLead) report.causes.push_back(explain(ranked[1], confidence - 0.05, report, facts));
  return true;
}

}  // namespace modtap::diagnosis
