#include "base/escape.h"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cstdint>

namespace modtap {
namespace {

bool is_control(char32_t c) {
  return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
}

// Copies `text`, with each character for which `replacement` gives something replaced by that.
template <typename Replacement>
std::string replace_characters(std::string_view text, Replacement replacement) {
  std::string result;
  while (!text.empty()) {
    const std::string_view before = text;
    const std::string replaced = replacement(take_character(text));
    result += replaced.empty() ? before.substr(0, before.size() - text.size()) : replaced;
  }
  return result;
}

std::string visible(char32_t c) {
  if (c >= kInvalidByte) return fmt::format("\\x{:02x}", std::uint32_t{c - kInvalidByte});
  if (!is_control(c)) return {};
  return c < 0x100 ? fmt::format("\\x{:02x}", std::uint32_t{c}) : fmt::format("\\u{:04x}", std::uint32_t{c});
}

}  // namespace

char32_t take_character(std::string_view& text) {
  constexpr std::array<char32_t, 5> kSmallest{0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<std::uint8_t>(text[0]);
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  bool valid = length >= 2 && length <= 4 && length <= text.size();
  char32_t c = lead & (0x7FU >> length);
  for (std::size_t i = 1; valid && i < length; ++i) {
    valid = (text[i] & 0xC0) == 0x80;
    c = c << 6 | (text[i] & 0x3F);
  }
  valid = valid && c >= kSmallest[length] && c < kInvalidByte && (c < 0xD800 || c > 0xDFFF);
  text.remove_prefix(valid ? length : 1);
  return valid || length == 0 ? c : kInvalidByte + lead;
}

std::string escape_terminal(std::string_view text) {
  return is_plain(text) ? std::string(text) : replace_characters(text, visible);
}

std::string escape_html(std::string_view text) {
  return replace_characters(text, [](char32_t c) -> std::string {
    switch (c) {
      case '&': return "&amp;";
      case '<': return "&lt;";
      case '>': return "&gt;";
      case '"': return "&quot;";
      case '\'': return "&#39;";
      default: return visible(c);
    }
  });
}

std::string escape_json(std::string_view text) {
  return replace_characters(text, [](char32_t c) -> std::string {
    if (c == '"' || c == '\\') return {'\\', static_cast<char>(c)};
    if (c >= kInvalidByte) return "\\ufffd";
    return is_control(c) ? fmt::format("\\u{:04x}", std::uint32_t{c}) : std::string();
  });
}

std::string escape_csv(std::string_view text) {
  std::string cell = escape_terminal(text);
  const std::size_t first = cell.find_first_not_of(' ');
  if (first != std::string::npos && std::string_view("=+-@").find(cell[first]) != std::string_view::npos) {
    cell.insert(0, 1, '\'');
  }
  if (cell.find_first_of(",;\"") == std::string::npos) return cell;
  // A spreadsheet set to semicolons starts a new cell at one, quotes or not.
  std::string quoted = "\"";
  bool at_cell_start = false;
  for (const char c : cell) {
    if (at_cell_start && (c == '=' || c == '+' || c == '-' || c == '@')) quoted += '\'';
    at_cell_start = c == ';' || (at_cell_start && (c == ' ' || c == '"'));
    quoted.append(c == '"' ? 2 : 1, c);
  }
  return quoted + '"';
}

}  // namespace modtap
