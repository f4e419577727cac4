#include "capture/text/detect.h"

#include <algorithm>
#include <array>

#include "capture/text/byte_table.h"
#include "capture/text/dump.h"
#include "capture/text/evidence.h"
#include "capture/text/hex.h"
#include "capture/text/line_splitter.h"
#include "capture/text/log.h"
#include "capture/text/open_text.h"
#include "capture/text/trace.h"

namespace modtap::text {
namespace {

struct TextFormat {
  std::string_view name;
  std::unique_ptr<LineReader> (*make_reader)(Sample);
};

constexpr std::array<TextFormat, 6> kTextFormats{{
    {"trace", make_trace_reader},
    {"log",
     [](Sample sample) {
       LogSurvey ignored;
       return make_log_reader(sample, ignored);
     }},
    {"hex", make_hex_reader},
    {"dump", make_dump_reader},
    {"csv", make_byte_table_reader},
    {"raw", [](Sample) { return std::unique_ptr<LineReader>(); }},
}};

// A line that the head cuts short is left out, unless it is the only one.
std::vector<std::string> first_lines(Bytes head, Encoding encoding, bool whole) {
  LineSplitter splitter(encoding);
  splitter.add(head);
  splitter.end();
  std::vector<std::string> lines;
  while (const std::optional<Line> line = splitter.next()) {
    const bool usable = line->ended || whole || line->text.size() > kHeadSize / 8;
    if (usable && skip(line->text, 0, is_blank) < line->text.size()) lines.emplace_back(line->text);
  }
  return lines;
}

// Every RTU frame has control characters; a log has a few at most, from a terminal or a device that boots.
struct Texture {
  std::size_t size = 0;
  std::size_t controls = 0;
  std::size_t non_ascii = 0;

  explicit Texture(std::string_view text) : size(text.size()) {
    for (const char c : text) {
      controls += static_cast<std::uint8_t>(c) < ' ' && !is_one_of(c, "\t\n\f\x1a\x1b");
      non_ascii += (c & 0x80) != 0;
    }
  }
  bool may_be_text() const { return controls * 16 <= size; }
  bool is_surely_text() const { return controls == 0 && non_ascii * 4 <= size; }
};

// Modbus ASCII straight from the wire, which is text already. After an editor it is read as a log instead.
bool is_ascii_dump(Bytes head, Encoding encoding, const LogSurvey& survey) {
  const std::string_view text = as_text(head);
  return survey.ascii_frames > 0 && survey.ascii_frames * 2 >= survey.lines && encoding == Encoding::utf8 &&
         !text.starts_with("\xEF\xBB\xBF") && text.find("\r\n") != std::string_view::npos;
}

}  // namespace

Detection detect(Bytes head, bool whole, std::string_view format) {
  if (format == "raw") return {};
  const Encoding encoding = detect_encoding(head);
  const Texture texture(decode_text(head.first(std::min<std::size_t>(head.size(), 8192))));
  if (format.empty() && !texture.may_be_text()) return {.sure = head.size() >= 4};

  const std::vector<std::string> lines = first_lines(head, encoding, whole);
  const std::vector<std::string_view> sample(lines.begin(), lines.end());
  const bool enough = sample.size() >= 20;
  for (const TextFormat& known : kTextFormats) {
    if (known.name == format && format != "log")
      return {known.make_reader(sample), encoding, enough || format == "trace" || format == "hex"};
  }
  if (format.empty() && is_trace(sample)) return {make_trace_reader(sample), encoding};
  if (format.empty() && is_byte_table(sample)) return {make_byte_table_reader(sample), encoding, enough};

  LogSurvey survey;
  Detection log{make_log_reader(sample, survey), encoding};
  log.sure = survey.proven || survey.lines >= 8;
  if (!format.empty()) return log;
  if (!survey.annotated && is_dump(sample)) return {make_dump_reader(sample), encoding, sample.size() > 1};
  if (is_ascii_dump(head, encoding, survey)) return {};
  if (head.empty()) return {.sure = false};
  if (survey.proven || texture.is_surely_text()) return log;
  if (survey.lines * 4 > sample.size() && RequestSpotter().add(head) == 0) return log;
  return {.sure = texture.controls > 1};
}

}  // namespace modtap::text

namespace modtap {

std::vector<std::string> text_format_names() {
  std::vector<std::string> names;
  names.reserve(text::kTextFormats.size());
  for (const text::TextFormat& format : text::kTextFormats) names.emplace_back(format.name);
  return names;
}

}  // namespace modtap
