// Reference: XTerm Control Sequences, "PC-Style Function Keys" and "Mouse Tracking".
#include "tui/screen/input.h"

#include <array>
#include <string>

#include "base/text.h"

namespace modtap::tui {
namespace {

constexpr std::size_t kLongestSequence = 32;

// clang-format off
constexpr auto kSequenceKeys = std::to_array<std::pair<std::string_view, Key>>({
    {"A", key::kUp},      {"B", key::kDown},    {"C", key::kRight},     {"D", key::kLeft},
    {"H", key::kHome},    {"1~", key::kHome},   {"7~", key::kHome},     {"Z", key::kBackTab},
    {"F", key::kEnd},     {"4~", key::kEnd},    {"8~", key::kEnd},      {"M", key::kEnter},
    {"3~", key::kDelete}, {"5~", key::kPageUp}, {"6~", key::kPageDown},
});
// clang-format on

// Columns and lines count from 1 here.
std::optional<Input> mouse_press(std::int64_t button, std::int64_t column, std::int64_t line) {
  constexpr int kModifiers = 0x1C, kLeftButton = 0, kWheel = 64;
  button &= ~kModifiers;
  if (button != kLeftButton && button != kWheel && button != kWheel + 1) return std::nullopt;
  const Key pressed =
      button == kLeftButton ? key::kClick : (button == kWheel ? key::kWheelUp : key::kWheelDown);
  return Input{pressed, static_cast<int>(column - 1), static_cast<int>(line - 1)};
}

}  // namespace

std::optional<Input> read_sequence(char opener, const std::function<int()>& next) {
  std::string body;
  for (int byte = 0; byte < '@' && body.size() < kLongestSequence; body += static_cast<char>(byte)) {
    byte = next();
    if (byte < 0) return std::nullopt;
  }
  if (opener == '[' && body == "M") {  // the old form: three bytes follow, each 32 too high
    const std::array<int, 3> bytes{next(), next(), next()};
    return mouse_press(bytes[0] - 32, bytes[1] - 32, bytes[2] - 32);
  }
  if (body.starts_with('<') && body.ends_with('M')) {  // <BUTTON;COLUMN;LINE M
    const std::vector<std::string_view> parts = split(std::string_view(body).substr(1, body.size() - 2), ';');
    const auto number = [&](std::size_t index) { return parse_integer(parts[index]).value_or(-1); };
    return parts.size() == 3 ? mouse_press(number(0), number(1), number(2)) : std::nullopt;
  }
  for (const auto& [known, pressed] : kSequenceKeys) {
    if (body == known) return Input{pressed};
  }
  return std::nullopt;
}

}  // namespace modtap::tui
