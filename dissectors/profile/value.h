// A register's content, named and scaled by a device profile.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "base/decimal.h"

namespace modtap {

// The views point into the profile, or into the Values that hold this. All text is UTF-8, and not escaped.
struct Value {
  std::uint32_t number = 0;  // the register as the manual numbers it
  std::string_view name;
  std::optional<Decimal> value;
  std::string_view uom;
  std::string_view text;                    // a string, or an enumerated meaning
  bool has_flags = false;                   // a word of bits, even where none is set
  std::span<const std::string_view> flags;  // names of the set bits; an alarm's starts with its code
  std::string_view uncertain;               // why

  std::uint16_t first_item = 0;  // its words or bits within Pdu::data
  std::uint16_t items = 0;
};

}  // namespace modtap
