// What the user does, in terms that owe nothing to ncurses.
#pragma once

#include <functional>
#include <optional>

namespace modtap::tui {

// A character, or one of the codes below, which lie beyond Unicode.
using Key = char32_t;

namespace key {
inline constexpr Key kTab = '\t', kEnter = '\n', kEscape = 0x1B, kBackspace = 0x7F;
inline constexpr Key kUp = 0x200000, kDown = kUp + 1, kLeft = kUp + 2, kRight = kUp + 3, kPageUp = kUp + 4,
                     kPageDown = kUp + 5, kHome = kUp + 6, kEnd = kUp + 7, kBackTab = kUp + 8,
                     kDelete = kUp + 9, kF1 = kUp + 10, kClick = kUp + 11, kWheelUp = kUp + 12,
                     kWheelDown = kUp + 13;

constexpr Key control(char letter) { return static_cast<Key>(letter & 0x1F); }
constexpr bool is_printable(Key key) { return key >= ' ' && key < kUp && (key < 0x7F || key >= 0xA0); }
}  // namespace key

struct Input {
  Key key = 0;
  int x = 0, y = 0;  // of the mouse

  bool is_mouse() const { return key >= key::kClick; }
};

// Reads the rest of a sequence that began with an escape and `opener`, so that no part of it acts as a key:
// terminals often send another form of a key than TERM promises. `next` gives a byte, or -1 for none.
std::optional<Input> read_sequence(char opener, const std::function<int()>& next);

}  // namespace modtap::tui
