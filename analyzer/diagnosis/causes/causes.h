// From evidence to causes. Each rule looks for one physical signature; docs/troubleshooting.md lists them.
#pragma once

#include <string>

#include "analyzer/diagnosis/evidence.h"

namespace modtap::diagnosis {

// Fills in the verdict, causes and caveats of a report whose figures are complete.
void judge(const Evidence& evidence, DiagnosisReport& report);

// The rules, for judge(). Each adds the causes that it finds.

// Whether so little is readable that the receiver's settings or wiring must be wrong. If so, the other rules
// have nothing to go on.
bool find_garbled_line(const Evidence& evidence, DiagnosisReport& report);
void find_damage_causes(const Evidence& evidence, DiagnosisReport& report);
void find_silences(const Evidence& evidence, DiagnosisReport& report);
void find_line_habits(const Evidence& evidence, DiagnosisReport& report);
void find_network_causes(const Evidence& evidence, DiagnosisReport& report);

// One event may be chance, or the capture's start or end. So many are a pattern.
inline constexpr std::uint64_t kPattern = 3;

inline double share(std::uint64_t part, std::uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}
// A rule's confidence, lowered where it rests on few events.
inline double weigh(double confidence, std::uint64_t events) {
  return confidence * (0.4 + 0.6 * share(events, events + 3));
}

std::string so_many_of(std::uint64_t part, std::uint64_t whole);  // "12 of 80 (15%)"
std::string unit_label(const UnitHealth& unit);                   // "Unit 5", "Unit 1 at 192.0.2.7:502"
bool has_cause(const DiagnosisReport& report, std::string_view code);

}  // namespace modtap::diagnosis
