#include "dissectors/framing/checksum.h"

#include <array>
#include <numeric>

namespace modtap {
namespace {

constexpr unsigned shift_one_bit(unsigned crc) { return crc >> 1 ^ (crc & 1 ? 0xA001 : 0); }

// kCrcTables[n][b] is the CRC of byte b followed by n zero bytes, so four bytes take one step.
constexpr auto kCrcTables = [] {
  std::array<std::array<std::uint16_t, 256>, 4> tables{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    unsigned crc = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) crc = shift_one_bit(crc);
      table[byte] = static_cast<std::uint16_t>(crc);
    }
  }
  return tables;
}();

}  // namespace

std::uint16_t crc16(Bytes bytes, std::uint16_t crc) {
  for (; bytes.size() >= 4; bytes = bytes.subspan(4)) {
    crc ^= le16(bytes, 0);
    crc = kCrcTables[3][crc & 0xFF] ^ kCrcTables[2][crc >> 8] ^ kCrcTables[1][bytes[2]] ^
          kCrcTables[0][bytes[3]];
  }
  for (const std::uint8_t byte : bytes) crc = crc >> 8 ^ kCrcTables[0][(crc ^ byte) & 0xFF];
  return crc;
}

std::optional<std::size_t> single_bit_repair(Bytes frame) {
  // A CRC is linear: what is left over depends only on how far from the end the flipped bit is.
  const unsigned left_over = crc16(frame);
  unsigned syndrome = 1;
  for (std::size_t bit = frame.size() * 8; bit-- > 0;) {
    syndrome = shift_one_bit(syndrome);
    if (syndrome == left_over) return bit;
  }
  return std::nullopt;
}

std::uint8_t lrc(Bytes bytes) {
  return static_cast<std::uint8_t>(-std::accumulate(bytes.begin(), bytes.end(), 0));
}

}  // namespace modtap
