#include "tui/screen/scroller.h"

#include <fmt/format.h>

namespace modtap::tui {

int rows_moved(Command command, int page) {
  switch (command) {
    case Command::up: return -1;
    case Command::down: return 1;
    case Command::page_up: return -std::max(page - 1, 1);
    case Command::page_down: return std::max(page - 1, 1);
    case Command::first: return -kToTheEnd;
    case Command::last: return kToTheEnd;
    default: return 0;
  }
}

void Scroller::arrange(int count, Rect rows) {
  count_ = count;
  rows_ = rows;
  select(cursor_);
}

void Scroller::select(int index) {
  const int page = std::max(rows_.height, 1);
  const int last_top = std::max(count_ - page, 0);
  cursor_ = std::clamp(index, 0, mode_ == Mode::text ? last_top : std::max(count_ - 1, 0));
  top_ = mode_ == Mode::text ? cursor_ : std::min(std::clamp(top_, cursor_ - page + 1, cursor_), last_top);
}

void Scroller::draw(Canvas& canvas, bool focused, const std::function<void(int, Rect)>& draw_row) const {
  for (int index = top_; index < std::min(count_, top_ + rows_.height); ++index) {
    const Rect row = rows_.row(index - top_);
    draw_row(index, row);
    if (index == cursor_ && mode_ == Mode::cursor && focused) canvas.restyle(row, Style::selected);
  }
}

std::string Scroller::position() const {
  return mode_ == Mode::cursor && count_ > rows_.height ? fmt::format("{}/{}", cursor_ + 1, count_)
                                                        : overflow();
}

std::string Scroller::overflow() const {
  if (count_ <= rows_.height) return {};
  const int below = count_ - top_ - rows_.height;
  return below > 0 ? fmt::format("↓ {} more", below) : fmt::format("↑ {} more", top_);
}

bool Scroller::click(int y) {
  const int index = top_ + y - rows_.y;
  if (mode_ == Mode::text || !rows_.contains(rows_.x, y) || index >= count_) return false;
  select(index);
  return true;
}

bool Scroller::find(int direction, const std::function<bool(int)>& wanted) {
  for (int step = 1; step <= count_; ++step) {
    const int index = (cursor_ + count_ + direction * step) % count_;
    if (!wanted(index)) continue;
    select(index);
    return true;
  }
  return false;
}

}  // namespace modtap::tui
