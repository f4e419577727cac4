#include "analyzer/diagnosis/measure/damage.h"

#include <algorithm>
#include <cstdlib>

namespace modtap::diagnosis {
namespace {

// A spike marks one byte or two. An FTDI adapter then marks its whole packet, so count the runs of marks.
std::size_t runs_of_marks(Bytes marks) {
  std::size_t runs = 0;
  for (std::size_t i = 0; i < marks.size(); ++i)
    runs += marks[i] != 0 && (i == 0 || marks[i - 1] == 0) ? 1 : 0;
  return runs;
}

// Those that have no place in an ASCII frame.
std::ptrdiff_t foreign_characters(Bytes raw) {
  return std::ranges::count_if(
      raw, [](std::uint8_t c) { return hex_digit(c) < 0 && c != ':' && c != '\r' && c != '\n'; });
}

}  // namespace

void Damage::add_spoiled(const Frame& frame) {
  ++damaged;
  const Notes& notes = frame.notes;
  if (notes.has(NoteCode::swapped_crc)) {
    ++swapped_crc;
    return;
  }
  const Note* length = notes.find(NoteCode::missing_tail);
  const std::size_t missing = length != nullptr ? length->arguments[1] - length->arguments[0] : 0;
  if (length == nullptr) length = notes.find(NoteCode::too_long);
  const std::size_t size = frame.raw.size();
  const std::size_t off = length != nullptr ? std::abs(length->arguments[1] - length->arguments[0]) : 0;
  const std::size_t runs = runs_of_marks(frame.marks);
  const bool marked_early = !frame.marks.empty() && count_marks(frame.marks.first(size - 1)) > 0;

  const bool proven = notes.has(NoteCode::spoiled_tail);
  if (proven ||
      (missing > 0 && missing <= 4 && !marked_early && (missing > 1 || frame.framing == Framing::ascii)))
    ++tail;
  proven_tail += proven ? 1 : 0;
  if (proven) return;
  wrong_length += off > 0 ? 1 : 0;
  const bool runs_on =
      frame.framing == Framing::ascii ? foreign_characters(frame.raw) > 5 : missing == 0 && off > 3;
  overrun += runs_on ? 1 : 0;
  if (notes.has(NoteCode::flipped_bit)) {
    ++single_bit;
  } else if (runs_on || off > 2 + size / 32 || runs > 1 + size / 16) {
    ++mangled;
  }
}

Damage& Damage::operator+=(const Damage& other) {
  for (const auto count : {&Damage::frames, &Damage::bytes, &Damage::damaged, &Damage::tail,
                           &Damage::proven_tail, &Damage::single_bit, &Damage::mangled, &Damage::overrun,
                           &Damage::wrong_length, &Damage::swapped_crc}) {
    this->*count += other.*count;
  }
  return *this;
}

}  // namespace modtap::diagnosis
