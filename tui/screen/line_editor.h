// One line of text being typed, with the editing keys of a shell.
#pragma once

#include <string>
#include <string_view>

#include "tui/screen/canvas.h"
#include "tui/screen/input.h"

namespace modtap::tui {

class LineEditor {
 public:
  static constexpr std::size_t kLongest = 4096;  // bytes

  const std::string& text() const { return text_; }
  void set(std::string text);
  // False for a key that is not for editing.
  bool press(Key key);

  // The letters just before the cursor.
  std::string_view word() const;
  void insert(std::string_view text);

  // Scrolls so that the cursor shows. Returns the column of the byte at `offset`, kept within `place`.
  int draw(Canvas& canvas, Rect place, std::size_t offset = 0) const;

 private:
  std::size_t before(std::size_t offset) const;
  std::size_t after(std::size_t offset) const;
  void erase(std::size_t from, std::size_t to);

  std::string text_;
  std::size_t cursor_ = 0;
};

// A typed path, with a leading ~/ as a shell would take it.
std::string with_home(std::string_view path);

}  // namespace modtap::tui
