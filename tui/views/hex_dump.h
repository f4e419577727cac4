// A frame's bytes in rows, with those of one field lit up.
#pragma once

#include <optional>

#include "dissectors/pdu/fields.h"
#include "tui/screen/canvas.h"

namespace modtap::tui {

class HexDump {
 public:
  // The widths that rows of 8 and of 16 bytes need, with their characters beside them.
  static constexpr int kNarrowBare = 28, kNarrow = 38, kFull = 71;

  explicit HexDump(int width = 0);

  int rows(std::size_t bytes) const { return static_cast<int>((bytes + per_row_ - 1) / per_row_); }
  int row_of(std::size_t offset) const { return static_cast<int>(offset / per_row_); }
  Text row(const Frame& frame, int index, ByteSpan lit) const;
  std::optional<std::size_t> offset_at(int index, int column) const;

 private:
  std::size_t per_row_;
  bool with_characters_;
};

}  // namespace modtap::tui
