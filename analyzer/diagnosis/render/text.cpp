#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "analyzer/diagnosis/render/figures.h"
#include "analyzer/diagnosis/render/render.h"
#include "base/escape.h"
#include "base/text.h"

namespace modtap {
namespace render {
namespace {

constexpr std::size_t kTextWidth = 96;

std::size_t width_of(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; });
}

class TextReport {
 public:
  explicit TextReport(bool colour) : colour_(colour) {}

  void heading(std::string_view title, Tone tone = Tone::plain) {
    if (!text_.empty()) text_ += '\n';
    text_ += paint(escape_terminal(title), tone, true) + '\n';
  }

  // Wraps `text`, with its further lines starting where the first does.
  void hanging(std::string_view lead, std::string_view text, Tone tone = Tone::plain) {
    const std::string safe = escape_terminal(text);
    const std::size_t indent = width_of(lead);
    std::string line;
    text_ += lead;
    for (const std::string_view word : split(safe, ' ')) {
      if (!line.empty() && indent + width_of(line) + 1 + width_of(word) > kTextWidth) {
        text_ += paint(line, tone) + '\n' + std::string(indent, ' ');
        line.clear();
      }
      line.append(line.empty() ? "" : " ").append(word);
    }
    text_ += paint(line, tone) + '\n';
  }

  void table(const html::Table& table) {
    std::vector<std::vector<html::Cell>> rows(1);
    for (const html::Column& column : table.columns) rows[0].push_back({column.title, Tone::muted});
    rows.insert(rows.end(), table.rows.begin(), table.rows.end());
    std::vector<std::size_t> widths(table.columns.size());
    for (auto& row : rows) {
      for (std::size_t index = 0; index < row.size(); ++index) {
        row[index].text = escape_terminal(row[index].text);
        widths[index] = std::max(widths[index], width_of(row[index].text));
      }
    }
    for (const auto& row : rows) {
      for (std::size_t index = 0; index < row.size(); ++index) {
        const std::string padding(widths[index] - width_of(row[index].text), ' ');
        const std::string cell = paint(row[index].text, row[index].tone);
        text_ += "  " + (table.columns[index].numeric ? padding + cell : cell + padding);
      }
      text_ += '\n';
    }
  }

  std::string take() { return std::move(text_); }

 private:
  std::string paint(const std::string& text, Tone tone, bool bold = false) const {
    constexpr std::array kCodes{"39", "32", "33", "31", "2"};
    if (!colour_ || (tone == Tone::plain && !bold)) return text;
    return fmt::format("\x1b[{}{}m{}\x1b[0m", bold ? "1;" : "", kCodes[static_cast<std::size_t>(tone)], text);
  }

  bool colour_;
  std::string text_;
};

// One digit for each `group` of slices: the count, scaled down where it passes 9. Empty where all are 0.
std::string strip(const std::vector<TimeSlice>& timeline, std::size_t group,
                  std::uint64_t TimeSlice::*count) {
  std::vector<std::uint64_t> sums((timeline.size() + group - 1) / group);
  for (std::size_t index = 0; index < timeline.size(); ++index) sums[index / group] += timeline[index].*count;
  const std::uint64_t worst = *std::max_element(sums.begin(), sums.end());
  if (worst == 0) return {};
  std::string marks;
  for (const std::uint64_t sum : sums) {
    marks += sum == 0 ? '.' : static_cast<char>('0' + (worst <= 9 ? sum : (sum * 9 + worst - 1) / worst));
  }
  return worst <= 9 ? marks : fmt::format("{} (9 = {})", marks, worst);
}

void write_timeline(const DiagnosisReport& report, TextReport& out) {
  constexpr std::size_t kLongestStrip = 60;
  if (report.timeline.empty()) return;
  const std::size_t group = (report.timeline.size() + kLongestStrip - 1) / kLongestStrip;
  const std::string errors = strip(report.timeline, group, &TimeSlice::errors);
  const std::string timeouts = strip(report.timeline, group, &TimeSlice::timeouts);
  if (errors.empty() && timeouts.empty()) return;
  out.heading(fmt::format("Over time, in steps of {}",
                          format_duration(report.slice_width * static_cast<int>(group))));
  if (!errors.empty()) out.hanging("  Errors      ", errors, Tone::bad);
  if (!timeouts.empty()) out.hanging("  Unanswered  ", timeouts, Tone::warning);
}

}  // namespace
}  // namespace render

std::string diagnosis_text(const DiagnosisReport& report, std::string_view source, bool colour) {
  using namespace render;
  TextReport out(colour);
  out.heading("Verdict: " + report.verdict, verdict_tone(report));
  int rank = 0;
  for (const Cause& cause : report.causes) {
    out.heading(fmt::format("{}. {}", ++rank, cause.title));
    out.hanging("   Cause     ", fmt::format("{}, {}", cause.code, confidence_text(cause)));
    out.hanging("   Evidence  ", cause.evidence);
    out.hanging("   Check     ", cause.advice);
  }
  if (const auto notes = reservations(report); !notes.empty()) {
    out.heading("Bear in mind");
    for (const std::string& note : notes) out.hanging("  - ", note);
  }
  if (!report.units.empty()) {
    out.heading("Units");
    out.table(poll_table(report));
    out.heading("Time to answer");
    const html::Table timing = timing_table(report);
    timing.rows.empty() ? out.hanging("  ", "unavailable", Tone::muted) : out.table(timing);
  }
  write_timeline(report, out);
  out.heading(report.connections > 0 ? "Network" : "Bus");
  out.hanging(fmt::format("  {:22}", "Source"), source);
  for (const Fact& fact : bus_figures(report))
    out.hanging(fmt::format("  {:22}", fact.label), fact.value, fact.tone);
  return out.take();
}

}  // namespace modtap
