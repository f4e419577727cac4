// Modbus TCP framing. The MBAP header is: transaction (2 bytes), protocol (2, always 0), length (2), unit
// (1). Reference: Modbus Messaging on TCP/IP Implementation Guide V1.0b, section 3.1.3.
#pragma once

#include "dissectors/framing/match.h"
#include "dissectors/pdu/pdu.h"

namespace modtap::framing {

inline constexpr std::size_t kMbapHeader = 7;

// Goes by the header alone.
inline Match match_mbap_header(Bytes bytes) {
  for (std::size_t i = 2; i < 5 && i < bytes.size(); ++i) {
    if (bytes[i] != 0) return {};
  }
  if (bytes.size() <= kMbapHeader) return Match::partial(kMbapHeader + 1);
  if (bytes[5] < 2 || bytes[5] > kLongestPdu + 1) return {};
  const std::size_t length = kMbapHeader - 1 + bytes[5];
  return length <= bytes.size() ? Match::found(length) : Match::partial(length);
}

// There is no checksum, so a search takes only public functions whose content agrees with the header.
Match match_mbap(Bytes bytes, Footing footing);

}  // namespace modtap::framing
