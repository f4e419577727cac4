#include "capture/text/masked_line.h"

#include <algorithm>

namespace modtap::text {

void MaskedLine::assign(std::string_view text, bool colon_bytes) {
  text_ = text;
  lower_into(text, masked_);
  stamp_ = take_stamp(masked_, colon_bytes);
  counters_ = 0;
  searched_ = 0;
  odd_counter_ = false;

  // The offset of a row, "00000010: 4601 0400", which would pass for a group of bytes.
  const std::size_t start = skip(masked_, 0, is_blank);
  const std::size_t offset_end = skip(masked_, start, is_hex);
  if (offset_end >= start + 4 && char_at(masked_, offset_end) == ':')
    mask(start, offset_end + is_blank(char_at(masked_, offset_end + 1)));
}

void MaskedLine::mask_counters(int count) {
  while (counters_ < count && searched_ < masked_.size()) {
    const std::size_t word = skip(masked_, searched_, [](char c) { return !is_alphanumeric(c); });
    searched_ = skip(masked_, word, is_alphanumeric);
    if (searched_ == word || skip(masked_, word, is_hex) < searched_) continue;
    odd_counter_ = skip(masked_, word, [](char c) { return c == '0' || c == 'f'; }) < searched_;
    mask(word, searched_);
    ++counters_;
  }
}

void MaskedLine::mask(std::size_t from, std::size_t to) {
  masked_.replace(from, to - from, to - from, kMasked);
}

bool has_colon_bytes(std::span<const Style> styles) {
  return std::ranges::any_of(styles, [](Style style) { return style.separator == ':'; });
}

}  // namespace modtap::text
