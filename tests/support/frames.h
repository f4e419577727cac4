// Builds frames for tests, with checksums worked out independently of the product's.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace modtap::test {

using ByteString = std::vector<std::uint8_t>;

// Each takes the unit followed by the PDU.
ByteString rtu_frame(ByteString content);
ByteString ascii_frame(const ByteString& content);
ByteString mbap_frame(std::uint16_t transaction, const ByteString& content);

// The same from hex.
ByteString rtu(std::string_view content);
ByteString mbap(std::uint16_t transaction, std::string_view content);

ByteString joined(const std::vector<ByteString>& parts);

}  // namespace modtap::test
