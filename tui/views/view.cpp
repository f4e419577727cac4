#include "tui/views/view.h"

#include "base/text.h"

namespace modtap::tui {

bool Query::is_in(std::string_view candidate) const {
  return lower(candidate).find(text) != std::string::npos;
}

bool Query::is_in(const Text& candidate) const {
  std::string joined;
  for (const Span& span : candidate) joined += span.text;
  return is_in(joined);
}

bool Query::is_in(const std::vector<Text>& cells) const {
  return std::ranges::any_of(cells, [this](const Text& cell) { return is_in(cell); });
}

View::View(const Scene& scene, std::initializer_list<Scroller::Mode> panes) : scene_(scene) {
  for (const Scroller::Mode mode : panes) panes_.push_back({Scroller(mode), {}});
}

void View::draw(Canvas& canvas, Rect place) {
  whole_ = place;
  for (Pane& pane : panes_) pane.area = {};
  draw_panes(canvas, place);
}

void View::act(Command command) {
  const int count = static_cast<int>(panes_.size());
  switch (command) {
    case Command::next_pane: focus_ = (focus_ + 1) % count; break;
    case Command::previous_pane: focus_ = (focus_ + count - 1) % count; break;
    case Command::zoom: zoomed_ = !zoomed_; break;
    case Command::left:
    case Command::right: fold(command == Command::left); break;
    default: move(focus_, rows_moved(command, scroller(focus_).page()));
  }
}

void View::point(Input mouse) {
  constexpr int kWheelRows = 3;
  for (int pane = 0; pane < std::ssize(panes_); ++pane) {
    if (!panes_[pane].area.contains(mouse.x, mouse.y)) continue;
    focus_ = pane;
    if (mouse.key == key::kClick) return click(pane, mouse);
    return move(pane, mouse.key == key::kWheelUp ? -kWheelRows : kWheelRows);
  }
}

void View::draw_pane(Canvas& canvas, int pane, Rect place, const std::string& title, const Text& remark,
                     const std::function<void(Rect)>& content) {
  if (zoomed_ && pane != focus_) return;
  if (zoomed_) place = whole_;
  panes_[pane].area = place;
  Rect rule = place.cut_top(1);
  content(place);

  const bool focused = pane == focus_;
  canvas.fill(rule, U'─', focused ? Style::accent : Style::dim);
  rule.cut_left(1);
  rule.cut_right(1);
  if (const std::string where = position(pane); !where.empty()) {
    rule.cut_right(canvas.write(rule, " " + where + " ", Style::dim, Align::right) + 1);
  }
  Text heading{{" " + title + (zoomed_ ? " (zoomed) " : " "), focused ? Style::title : Style::plain}};
  heading.insert(heading.end(), remark.begin(), remark.end());
  if (!remark.empty()) heading.push_back({" "});
  canvas.write(rule, heading);
}

void View::draw_divider(Canvas& canvas, Rect& place) const {
  const Rect column = place.cut_right(1);
  if (!zoomed_) canvas.fill(column, U'│', Style::dim);
}

void draw_placeholder(Canvas& canvas, Rect place, std::string_view text) {
  place.cut_left(2);
  place.cut_top(place.height > 3 ? 1 : 0);
  for (std::string& line : wrap(text, place.width - 1))
    canvas.write(place.cut_top(1), std::move(line), Style::dim);
}

void add_paragraph(std::vector<Text>& lines, const Span& lead, std::string_view text, Style style,
                   int width) {
  const int indent = width_of(lead.text);
  Span margin = lead;
  for (const std::string_view part : split(text, '\n')) {
    for (std::string& line : wrap(part, width - indent)) {
      lines.push_back({margin, {std::move(line), style}});
      margin = {std::string(indent, ' ')};
    }
  }
}

}  // namespace modtap::tui
