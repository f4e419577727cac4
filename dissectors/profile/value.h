// A register's content, named and scaled by a device profile.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/decimal.h"

namespace modtap {

struct Register;

// The views point into the profile, or into the Values that hold this. All text is UTF-8, and not escaped.
// The parts of one register, such as its two bytes, are values with one number and different names.
struct Value {
  std::uint32_t number = 0;  // the register as the manual numbers it
  std::string_view name;
  std::optional<Decimal> value;
  std::string_view uom;
  std::string_view text;                    // a string, a date, or an enumerated meaning
  bool has_flags = false;                   // a word of bits, even where none is set
  std::span<const std::string_view> flags;  // names of the set bits; an alarm's starts with its code
  std::string_view uncertain;               // why

  std::uint16_t first_item = 0;  // its words or bits within Pdu::data
  std::uint16_t items = 0;

  const Register* row = nullptr;  // null for functions 07 and 17, whose values have no `number`
  std::uint64_t alarm_flags = 0;  // bit i is set where flags[i] is an alarm
  std::string_view mode;          // the operating mode, where this value tells it: "AUT"
  bool is_string = false;         // `text` is a string from the device, which may be empty

  bool is_alarm(std::size_t flag) const { return (alarm_flags >> flag & 1) != 0; }
  // False for what a read request only names.
  bool has_content() const { return value || has_flags || is_string || !text.empty(); }
};

// The content for people: "230.4 V", "Modbus RTU", "A01 Low battery, A09 Emergency", "none".
std::string content_text(const Value& value);

}  // namespace modtap
