#include "tests/tui/screen_svg.h"

#include <fmt/format.h>

#include <array>
#include <map>
#include <vector>

#include "base/escape.h"
#include "base/text.h"

namespace modtap::test::tui_suite {
namespace svg {
namespace {

constexpr int kMargin = 10, kCellWidth = 9, kCellHeight = 18, kBaseline = 14;
constexpr std::string_view kPaper = "#14171c", kInk = "#d4d8de", kDimInk = "#868d98";
constexpr std::array<std::string_view, 8> kColours{kPaper,    "#f0524c", "#6cc674", "#e2b93d",
                                                   "#61a0ef", "#d183e8", "#4fc1d1", "#ffffff"};

struct Look {
  std::string_view foreground = kInk, background = kPaper;
  bool bold = false, dim = false, reverse = false;

  bool operator==(const Look&) const = default;
  std::string_view own_ink() const { return dim ? kDimInk : foreground; }
  std::string_view ink() const { return reverse ? background : own_ink(); }
  std::string_view paper() const { return reverse ? own_ink() : background; }

  // One parameter of the sequence "select graphic rendition".
  void apply(std::int64_t code) {
    if (code == 0) *this = {};
    bold |= code == 1;
    dim |= code == 2;
    reverse |= code == 7;
    if (code / 10 == 3) foreground = code == 39 ? kInk : kColours.at(code % 10);
    if (code / 10 == 4) background = code == 49 ? kPaper : kColours.at(code % 10);
  }
};

struct Glyph {
  char32_t code;
  std::string_view text;
  Look look;
};

// `look` carries over from one row to the next.
std::vector<Glyph> glyphs_of(std::string_view row, Look& look) {
  std::vector<Glyph> glyphs;
  while (!row.empty()) {
    if (row.starts_with("\x1b[")) {
      const std::size_t end = row.find('m');
      for (const std::string_view code : split(row.substr(2, end - 2), ';'))
        look.apply(parse_integer(code).value_or(0));
      row.remove_prefix(end + 1);
      continue;
    }
    const std::string_view before = row;
    const char32_t code = take_character(row);
    glyphs.push_back({code, before.substr(0, before.size() - row.size()), look});
  }
  return glyphs;
}

// Lines, bars and Braille dots are drawn as shapes, since fonts leave gaps between them or lack them.
bool is_bar(char32_t code) { return code >= U'▁' && code <= U'█'; }
bool is_dots(char32_t code) { return code >> 8 == 0x28; }
bool is_shape(char32_t code) { return code == U'─' || code == U'│' || is_bar(code) || is_dots(code); }

std::string box(int x, int y, int width, int height) {
  return fmt::format("M{} {}h{}v{}h-{}z", x, y, width, height, width);
}

// The path of `count` such characters in a row.
std::string shape(char32_t code, int x, int y, int count) {
  if (code == U'─') return box(x, y + kCellHeight / 2, count * kCellWidth, 1);
  if (is_bar(code)) {
    const int height = static_cast<int>(code - U'▁' + 1) * kCellHeight / 8;
    return box(x, y + kCellHeight - height, count * kCellWidth, height);
  }
  constexpr std::array<int, 8> kDotColumn{0, 0, 0, 1, 1, 1, 0, 1}, kDotRow{0, 1, 2, 0, 1, 2, 3, 3};
  std::string path;
  for (; count > 0; --count, x += kCellWidth) {
    if (code == U'│') path += box(x + kCellWidth / 2, y, 1, kCellHeight);
    for (std::size_t dot = 0; is_dots(code) && dot < 8; ++dot) {
      if ((code >> dot & 1) != 0) path += box(x + 1 + 4 * kDotColumn[dot], y + 2 + 4 * kDotRow[dot], 2, 2);
    }
  }
  return path;
}

// The end of the run that is drawn as one element: a repeated shape or blank, or words with single spaces.
std::size_t run_end(const std::vector<Glyph>& row, std::size_t first) {
  const auto alike = [&](std::size_t at) { return at < row.size() && row[at].look == row[first].look; };
  const auto letter = [&](std::size_t at) {
    return alike(at) && row[at].code != ' ' && !is_shape(row[at].code);
  };
  std::size_t end = first + 1;
  if (letter(first)) {
    while (letter(end) || (letter(end + 1) && alike(end) && row[end].code == ' ')) ++end;
  } else {
    while (alike(end) && row[end].code == row[first].code) ++end;
  }
  return end;
}

struct Layers {
  std::map<std::string_view, std::string> papers, shapes;  // a path for each colour
  std::string texts;

  void draw(const std::vector<Glyph>& row, int y) {
    for (std::size_t first = 0, end = 0; first < row.size(); first = end) {
      end = run_end(row, first);
      const auto& [code, text, look] = row[first];
      const int x = kMargin + static_cast<int>(first) * kCellWidth, count = static_cast<int>(end - first);
      if (look.paper() != kPaper) papers[look.paper()] += box(x, y, count * kCellWidth, kCellHeight);
      if (is_shape(code)) shapes[look.ink()] += shape(code, x, y, count);
      if (is_shape(code) || code == ' ') continue;
      texts +=
          fmt::format(R"(<text x="{}" y="{}" textLength="{}"{}{}>)", x, y + kBaseline, count * kCellWidth,
                      look.ink() == kInk ? "" : fmt::format(R"( fill="{}")", look.ink()),
                      look.bold ? R"( font-weight="bold")" : "");
      for (std::size_t at = first; at < end; ++at)
        texts += row[at].code == '<' ? "&lt;" : row[at].code == '&' ? "&amp;" : row[at].text;
      texts += "</text>\n";
    }
  }
};

}  // namespace
}  // namespace svg

std::string screen_as_svg(std::string_view screen, int columns, int rows) {
  svg::Layers layers;
  svg::Look look;
  int y = svg::kMargin;
  for (const std::string_view row : split(screen, '\n')) {
    layers.draw(svg::glyphs_of(row, look), y);
    y += svg::kCellHeight;
  }
  std::string paths;
  for (const auto* layer : {&layers.papers, &layers.shapes}) {
    for (const auto& [colour, path] : *layer)
      paths += fmt::format("<path fill=\"{}\" d=\"{}\"/>\n", colour, path);
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" fill="{2}"
 font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="15">
<rect width="{0}" height="{1}" rx="6" fill="{3}"/>
<g shape-rendering="crispEdges">
{4}</g>
{5}</svg>
)",
      2 * svg::kMargin + columns * svg::kCellWidth, 2 * svg::kMargin + rows * svg::kCellHeight, svg::kInk,
      svg::kPaper, paths, layers.texts);
}

}  // namespace modtap::test::tui_suite
