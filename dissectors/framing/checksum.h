// The checksums of Modbus over a serial line: CRC-16 for RTU, LRC for ASCII.
#pragma once

#include <cstdint>
#include <optional>

#include "base/bytes.h"

namespace modtap {

inline constexpr std::uint16_t kCrcStart = 0xFFFF;

// Sent low byte first, so that a frame with its own CRC appended gives 0.
std::uint16_t crc16(Bytes bytes, std::uint16_t crc = kCrcStart);

// The bit, counted from the first byte's lowest, whose flipping makes the CRC of `frame` fit.
std::optional<std::size_t> single_bit_repair(Bytes frame);

std::uint8_t lrc(Bytes bytes);

}  // namespace modtap
