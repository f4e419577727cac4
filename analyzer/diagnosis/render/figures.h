// The figures of a diagnosis in words, so that the text and the page say the same.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analyzer/diagnosis/report.h"
#include "analyzer/html/content.h"

namespace modtap::render {

using html::Fact;
using html::Tone;

// Good only where there were frames to judge by.
Tone verdict_tone(const DiagnosisReport& report);
std::string confidence_text(const Cause& cause);  // "high confidence (0.95)"
std::string unit_label(const UnitHealth& unit);   // "5", "192.0.2.7/1"

std::vector<Fact> headline_figures(const DiagnosisReport& report);
std::vector<Fact> bus_figures(const DiagnosisReport& report);
html::Table poll_table(const DiagnosisReport& report);
// Has no rows where no unit has a figure.
html::Table timing_table(const DiagnosisReport& report);
// The report's caveats and notices.
std::vector<std::string> reservations(const DiagnosisReport& report);

}  // namespace modtap::render
