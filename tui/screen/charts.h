// Small charts made of block characters.
#pragma once

#include <span>
#include <string>

#include "tui/screen/canvas.h"

namespace modtap::tui {

// The last `width` samples, scaled between the least and the greatest of them all.
std::string sparkline(std::span<const float> samples, int width);

// A share from 0 to 1 as a bar on a track of `width` columns.
std::string progress_bar(double share, int width);

// One column for each of `values`, where `top` fills the height. Anything above zero shows.
void draw_columns(Canvas& canvas, Rect place, std::span<const double> values, double top, Style style);

}  // namespace modtap::tui
