// What a request does wrong, by the device's profile. Internal to this folder.
#pragma once

#include "analyzer/record.h"
#include "dissectors/profile/profile.h"

namespace modtap::devices {

// The quick test that nearly every poll passes. One that fails it may still be right.
inline bool is_plain_read(const Profile& profile, std::uint8_t function, Table table, Range range) {
  const RegisterMap& registers = profile.registers;
  if (!profile.takes(function) || range.count == 0 || range.count > profile.most_registers) return false;
  if (!registers.readable(table).covers(range)) return false;
  const std::uint32_t end = std::uint32_t{range.address} + range.count;
  return registers.find(table, range.address)->address == range.address &&
         registers.find(table, end - 1)->end() == end;
}

// Whether the model has the function, and all of the range, whole, for reading or writing as that does.
bool is_right_access(const Profile& profile, std::uint8_t function, Table table, Range range);

// Needs `request.device` set. Of a family, notes only what is wrong on all its models.
void note_mistakes(Record& request);

// A read of nothing, or of more than the standard lets any device give.
void note_impossible_count(Record& request);

}  // namespace modtap::devices
