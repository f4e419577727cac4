// Columns that share a row's width: the least important leave when it is narrow, and some grow when it is
// wide.
#pragma once

#include <string>
#include <vector>

#include "tui/screen/canvas.h"

namespace modtap::tui {

struct Column {
  std::string heading;
  int width = 0;  // the least; 0 leaves the column out
  Align align = Align::left;
  int rank = 0;    // the highest leave first; 0 never does
  int widest = 0;  // what it may grow to
};

class Grid {
 public:
  static constexpr int kAnyWidth = 10'000;

  Grid(std::vector<Column> columns, int width);

  int width(std::size_t column) const { return columns_[column].width; }
  void draw_heading(Canvas& canvas, Rect row) const;
  // One cell for each column, those left out included. A cell that is too long runs on into cells without
  // any span to its right.
  void draw(Canvas& canvas, Rect row, const std::vector<Text>& cells) const;

 private:
  std::vector<Column> columns_;
  int gap_ = 1;
};

}  // namespace modtap::tui
