#include "tui/dialogs/dialog.h"

namespace modtap::tui {

int widest_box(const Canvas& canvas) { return std::max(canvas.area().width - 4, 0); }

Rect draw_box(Canvas& canvas, int width, int height, const std::string& title, const std::string& hint) {
  Rect box = canvas.area();
  box.cut_left((box.width - width - 4) / 2);
  box.cut_top((box.height - height - 2) / 2);
  box = box.cut_left(width + 4).cut_top(height + 2);
  canvas.fill(box, ' ');

  const auto draw_edge = [&](Rect edge, char32_t left, char32_t right, const std::string& text, Style style,
                             Align align) {
    canvas.fill(edge, U'─', Style::accent);
    canvas.fill(edge.cut_left(1), left, Style::accent);
    canvas.fill(edge.cut_right(1), right, Style::accent);
    canvas.write(edge, " " + text + " ", style, align);
  };
  draw_edge(box.cut_top(1), U'┌', U'┐', title, Style::title, Align::left);
  draw_edge(box.cut_bottom(1), U'└', U'┘', hint, Style::plain, Align::right);
  canvas.fill(box.cut_left(1), U'│', Style::accent);
  canvas.fill(box.cut_right(1), U'│', Style::accent);
  box.cut_left(1);
  box.cut_right(1);
  return box;
}

}  // namespace modtap::tui
