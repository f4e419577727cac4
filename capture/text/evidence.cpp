#include "capture/text/evidence.h"

#include <algorithm>
#include <numeric>

namespace modtap::text {
namespace {

constexpr std::size_t kLongestFrame = 260;

bool ends_in_crc(Bytes bytes) {
  static constexpr auto kTable = [] {
    std::array<std::uint16_t, 256> table{};
    for (unsigned byte = 0; byte < table.size(); ++byte) {
      unsigned crc = byte;
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xA001 : 0);
      table[byte] = static_cast<std::uint16_t>(crc);
    }
    return table;
  }();
  unsigned crc = 0xFFFF;
  for (const std::uint8_t byte : bytes) crc = crc >> 8 ^ kTable[(crc ^ byte) & 0xFF];
  return crc == 0;
}

}  // namespace

bool adds_up(Bytes bytes) {
  if (bytes.size() < kShortestFrame || bytes.size() > kLongestFrame) return false;
  if (bytes.size() >= 8 && be16(bytes, 2) == 0 && be16(bytes, 4) == bytes.size() - 6 && bytes[7] != 0)
    return true;
  return ends_in_crc(bytes);
}

bool sums_to_zero(Bytes bytes) {
  return bytes.size() >= 3 && bytes[1] != 0 && std::accumulate(bytes.begin(), bytes.end(), 0U) % 256 == 0;
}

std::size_t RequestSpotter::add(Bytes bytes) {
  std::size_t found = 0;
  for (const std::uint8_t byte : bytes) {
    std::copy(window_.begin() + 1, window_.end(), window_.begin());
    window_.back() = byte;
    found += window_[1] >= 1 && window_[1] <= 6 && ends_in_crc(window_);
  }
  return found;
}

}  // namespace modtap::text
