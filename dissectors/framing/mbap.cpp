#include "dissectors/framing/mbap.h"

#include <algorithm>

#include "dissectors/pdu/length.h"

namespace modtap::framing {

Match match_mbap(Bytes bytes, Footing footing) {
  const Match match = match_mbap_header(bytes);
  if (match.is_none() || footing == Footing::in_step || bytes.size() <= kMbapHeader) return match;

  const Bytes pdu = bytes.first(std::min(match.length, bytes.size())).subspan(kMbapHeader);
  const std::size_t stated = match.length - kMbapHeader;
  for (const Role role : {Role::request, Role::response}) {
    const PduLength length = pdu_length(pdu, role);
    const bool agrees = length.state == PduLength::State::known
                            ? length.bytes == stated
                            : length.state == PduLength::State::at_least && length.bytes <= stated;
    if (agrees && is_plausible(pdu, role)) return match;
  }
  return {};
}

}  // namespace modtap::framing
