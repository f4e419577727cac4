#include "tui/views/hex_dump.h"

#include <fmt/format.h>

namespace modtap::tui {
namespace {

constexpr int kOffsetColumns = 4;

}  // namespace

HexDump::HexDump(int width)
    : per_row_(width >= kFull ? 16 : (width >= kNarrowBare ? 8 : 4)), with_characters_(width >= kNarrow) {}

Text HexDump::row(const Frame& frame, int index, ByteSpan lit) const {
  const auto is_lit = [&](std::size_t at) { return at >= lit.offset && at < lit.offset + lit.length; };
  const std::size_t first = index * per_row_;
  Text text{{fmt::format("{:4}", first), Style::dim}};
  Text characters{{"  "}};
  for (std::size_t at = first; at < first + per_row_; ++at) {
    if (at >= frame.raw.size()) {
      if (with_characters_) text.push_back({"   "});
      continue;
    }
    // A byte that the UART marked follows a !, as in a trace.
    const bool marked = !frame.marks.empty() && frame.marks[at] != 0;
    const Style style = is_lit(at) ? Style::selected : (marked ? Style::bad : Style::plain);
    const bool joined = at > first && is_lit(at - 1) && is_lit(at);
    text.push_back({marked ? "!" : " ", joined || marked ? style : Style::plain});
    const std::uint8_t byte = frame.raw[at];
    text.push_back({fmt::format("{:02x}", byte), style});
    const bool printable = byte >= ' ' && byte <= '~';
    characters.push_back(
        {{printable ? static_cast<char>(byte) : '.'}, printable || is_lit(at) ? style : Style::dim});
  }
  if (with_characters_) text.insert(text.end(), characters.begin(), characters.end());
  return text;
}

std::optional<std::size_t> HexDump::offset_at(int index, int column) const {
  const auto place = static_cast<std::size_t>(column - kOffsetColumns) / 3;
  if (index < 0 || column < kOffsetColumns || place >= per_row_) return std::nullopt;
  return index * per_row_ + place;
}

}  // namespace modtap::tui
