// The cursor and the visible part of a list of rows.
#pragma once

#include <functional>
#include <string>

#include "tui/screen/canvas.h"
#include "tui/screen/keys.h"

namespace modtap::tui {

// The rows that a command moves by in a pane of `page` rows; 0 for one that is no movement.
int rows_moved(Command command, int page);
inline constexpr int kToTheEnd = 1 << 30;

class Scroller {
 public:
  // Text has no cursor: its keys move the view at once.
  enum class Mode : std::uint8_t { cursor, text };
  explicit Scroller(Mode mode = Mode::cursor) : mode_(mode) {}

  // Takes the list's length and place, and brings the cursor into view.
  void arrange(int count, Rect rows);
  // Calls `draw_row` for each visible row, and marks the cursor's.
  void draw(Canvas& canvas, bool focused, const std::function<void(int index, Rect row)>& draw_row) const;

  int count() const { return count_; }
  int cursor() const { return cursor_; }
  int top() const { return top_; }
  int page() const { return rows_.height; }
  // "3/40" and "↓ 31 more"; nothing where all rows show.
  std::string position() const;
  std::string overflow() const;

  void set_count(int count) { arrange(count, rows_); }
  void select(int index);
  void move(int rows) { select(cursor_ + rows); }
  // False where no row is at that line of the screen.
  bool click(int y);
  // Selects the nearest row in `direction` (1 or -1) that is wanted, going round the ends.
  bool find(int direction, const std::function<bool(int)>& wanted);

 private:
  Mode mode_;
  Rect rows_;
  int count_ = 0;
  int cursor_ = 0;
  int top_ = 0;
};

}  // namespace modtap::tui
