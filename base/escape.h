// Keeps text from a bus or a file plain text, wherever it is shown. Input is UTF-8, and may be invalid.
#pragma once

#include <string>
#include <string_view>

namespace modtap {

// Control characters, direction overrides and invalid bytes become visible escapes such as \x1b.
std::string escape_terminal(std::string_view text);
// Safe between tags and in a quoted attribute.
std::string escape_html(std::string_view text);
// The inside of a JSON string. Invalid bytes become U+FFFD.
std::string escape_json(std::string_view text);
// One CSV cell, quoted where needed. What a spreadsheet would run as a formula gets a leading apostrophe.
std::string escape_csv(std::string_view text);

// Whether `text` is printable ASCII without quotes or backslashes, which JSON takes as it is.
constexpr bool is_plain(std::string_view text) {
  bool plain = true;
  for (const char c : text) plain &= c >= ' ' && c <= '~' && c != '"' && c != '\\';
  return plain;
}

// Takes one character off the front of non-empty `text`. An invalid byte B comes as kInvalidByte + B.
char32_t take_character(std::string_view& text);
inline constexpr char32_t kInvalidByte = 0x110000;

}  // namespace modtap
