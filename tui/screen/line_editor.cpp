#include "tui/screen/line_editor.h"

#include <cctype>
#include <cstdlib>

namespace modtap::tui {

void LineEditor::set(std::string text) {
  text_ = std::move(text);
  cursor_ = text_.size();
}

std::size_t LineEditor::before(std::size_t offset) const {
  while (offset > 0 && (text_[--offset] & 0xC0) == 0x80) {
  }
  return offset;
}

std::size_t LineEditor::after(std::size_t offset) const {
  while (offset < text_.size() && (text_[++offset] & 0xC0) == 0x80) {
  }
  return offset;
}

void LineEditor::erase(std::size_t from, std::size_t to) {
  text_.erase(from, to - from);
  cursor_ = from;
}

void LineEditor::insert(std::string_view text) {
  if (text_.size() + text.size() > kLongest) return;
  text_.insert(cursor_, text);
  cursor_ += text.size();
}

std::string_view LineEditor::word() const {
  std::size_t start = cursor_;
  while (start > 0 && (std::isalpha(text_[start - 1] & 0xFF) != 0 || text_[start - 1] == '_')) --start;
  return std::string_view(text_).substr(start, cursor_ - start);
}

bool LineEditor::press(Key key) {
  switch (key) {
    case key::kLeft: cursor_ = before(cursor_); break;
    case key::kRight: cursor_ = after(cursor_); break;
    case key::kHome:
    case key::control('A'): cursor_ = 0; break;
    case key::kEnd:
    case key::control('E'): cursor_ = text_.size(); break;
    case key::kBackspace: erase(before(cursor_), cursor_); break;
    case key::kDelete:
    case key::control('D'): erase(cursor_, after(cursor_)); break;
    case key::control('U'): erase(0, cursor_); break;
    case key::control('K'): erase(cursor_, text_.size()); break;
    case key::control('W'): {
      const std::string_view left = std::string_view(text_).substr(0, cursor_);
      erase(left.substr(0, left.find_last_not_of(' ') + 1).find_last_of(' ') + 1, cursor_);
      break;
    }
    default:
      if (!key::is_printable(key)) return false;
      insert(to_utf8(key));
  }
  return true;
}

int LineEditor::draw(Canvas& canvas, Rect place, std::size_t offset) const {
  const std::string_view text = text_;
  const std::string left = elide_front(text.substr(0, cursor_), place.width - 2);
  const int cursor_column = width_of(left);
  canvas.write(place, left + std::string(text.substr(cursor_)));
  canvas.restyle({place.x + cursor_column, place.y, 1, place.height}, Style::bar);
  const int column = cursor_column + width_of(text.substr(0, offset)) - width_of(text.substr(0, cursor_));
  return place.x + std::max(0, std::min(column, place.width - 1));
}

std::string with_home(std::string_view path) {
  const char* home = std::getenv("HOME");
  return home != nullptr && path.starts_with("~/") ? home + std::string(path.substr(1)) : std::string(path);
}

}  // namespace modtap::tui
