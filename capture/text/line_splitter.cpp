#include "capture/text/line_splitter.h"

#include "base/escape.h"

namespace modtap::text {
namespace {

constexpr char kEscape = '\x1b';
constexpr char kDosEndOfFile = '\x1a';

bool may_need_tidying(std::string_view text) {
  std::uint8_t found = 0;
  for (const char c : text)
    found |= static_cast<std::uint8_t>((c & 0x80) | (c == kEscape) | (c == kDosEndOfFile));
  return found != 0;
}

// Drops colour codes and invisible characters, and makes typographic spaces, dashes and quotes plain.
void tidy(std::string_view text, std::string& out) {
  out.clear();
  while (!text.empty()) {
    if (text[0] == kEscape && char_at(text, 1) == '[') {
      const std::size_t last = skip(text, 2, [](char c) { return c >= ' ' && c < '@'; });
      text.remove_prefix(std::min(last + 1, text.size()));
      continue;
    }
    const std::string_view before = text;
    const char32_t c = take_character(text);
    if (c == 0xA0 || (c >= 0x2000 && c <= 0x200A) || c == 0x202F || c == 0x3000) {
      out += ' ';
    } else if ((c >= 0x2010 && c <= 0x2015) || c == 0x2212) {
      out += '-';
    } else if (c >= 0x2018 && c <= 0x201D) {
      out += c < 0x201C ? '\'' : '"';
    } else if (c != kDosEndOfFile && (c < 0x200B || c > 0x200F)) {
      out += before.substr(0, before.size() - text.size());
    }
  }
}

}  // namespace

void LineSplitter::add(Bytes piece) {
  if (start_ > 0) {
    text_.erase(0, start_);
    searched_ -= std::exchange(start_, 0);
    untidy_ = may_need_tidying(text_);
  }
  const std::size_t old_size = text_.size();
  decoder_.decode(piece, text_);
  untidy_ |= may_need_tidying(std::string_view(text_).substr(old_size));
}

void LineSplitter::end() {
  decoder_.finish(text_);
  untidy_ = ended_ = true;
}

std::optional<Line> LineSplitter::next() {
  const std::string_view all = text_;
  const std::size_t end = std::min(all.find('\n', searched_), all.size());
  const bool ended = end < all.size();
  searched_ = end + ended;
  if (!ended && (!ended_ || start_ == end)) return std::nullopt;

  std::string_view text = all.substr(start_, end - start_);
  start_ = searched_;
  if (untidy_ && may_need_tidying(text)) {
    tidy(text, tidied_);
    text = tidied_;
  }
  return Line{text, ++lines_, ended};
}

}  // namespace modtap::text
