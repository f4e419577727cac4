#include "dissectors/framing/detector.h"

#include <algorithm>

#include "dissectors/framing/ascii.h"
#include "dissectors/framing/connection_roles.h"
#include "dissectors/framing/mbap.h"
#include "dissectors/framing/rtu.h"

namespace modtap::framing {

std::optional<Framing> Detector::feed(const Chunk& chunk) {
  Stream& own = stream(chunk.side);
  own.bytes.insert(own.bytes.end(), chunk.bytes.begin(), chunk.bytes.end());
  segments_.push_back({chunk.time, chunk.side, chunk.bytes.size()});
  seen_ += chunk.bytes.size();

  if (const std::optional<Framing> framing = examine(chunk.side, chunk.bytes.size())) return framing;
  if (forced_.value_or(Framing::tcp) == Framing::tcp && is_vendor_exchange()) return Framing::tcp;

  if (streams_[0].bytes.size() + streams_[1].bytes.size() > kMostHeld) {
    while (streams_[0].bytes.size() + streams_[1].bytes.size() > kMostHeld / 2) forget_oldest();
    for (Stream& each : streams_) each.bytes.shrink_to_fit();
  }
  return std::nullopt;
}

// Other protocols are full of runs of zeros that pass for an MBAP header. So a message counts only where a
// segment starts, or where the capture may have joined in the middle of the one before it.
std::optional<Framing> Detector::examine(Side side, std::size_t fresh) const {
  const Stream& own = stream(side);
  const Bytes bytes = own.bytes;
  const bool datagrams = channel_.medium == Medium::udp;
  if (datagrams) return fresh == 0 ? std::nullopt : framing_at(bytes.last(fresh), true, false);

  std::size_t start = 0;
  for (const Segment& segment : segments_) {
    if (segment.side != side || segment.size == 0) continue;
    if (const std::optional<Framing> framing =
            framing_at(bytes.subspan(start), true, start == 0 && !own.lost_start)) {
      return framing;
    }
    start += segment.size;
  }
  if (channel_.opener != Side::unknown && !own.lost_start) return std::nullopt;
  for (std::size_t at = 1; at < std::min(bytes.size(), kMbapHeader + kLongestPdu); ++at) {
    if (const std::optional<Framing> framing = framing_at(bytes.subspan(at), false, false)) return framing;
  }
  return std::nullopt;
}

std::optional<Framing> Detector::framing_at(Bytes bytes, bool at_segment_start, bool at_stream_start) const {
  const bool known_port = is_modbus_port(channel_.ends[0].port) || is_modbus_port(channel_.ends[1].port);
  const auto match = [&](Framing framing, Bytes from) {
    if (framing == Framing::tcp) return match_mbap(from, Footing::searching);
    return framing == Framing::rtu ? match_rtu(from, {no_bus(), Footing::searching, Role::unknown, true})
                                   : match_ascii(from, false);
  };
  // Those with a checksum first.
  for (const Framing framing : {Framing::rtu, Framing::ascii, Framing::tcp}) {
    if (forced_.value_or(framing) != framing) continue;
    const Match first = match(framing, bytes);
    if (!first.is_found()) continue;
    const Bytes rest = bytes.subspan(first.length);
    if (rest.empty() ? at_segment_start || known_port : match(framing, rest).is_found()) return framing;
    if (at_stream_start && (framing != Framing::tcp || known_port || !match_mbap_header(rest).is_none()))
      return framing;
  }
  // A vendor's function, or a malformed request, needs the port to speak for it.
  const Match header = match_mbap_header(bytes);
  const bool fills_segment =
      header.is_found() && header.length == bytes.size() && (bytes[kMbapHeader] & 0x7F) != 0;
  if (known_port && at_segment_start && fills_segment && forced_.value_or(Framing::tcp) == Framing::tcp)
    return Framing::tcp;
  return std::nullopt;
}

// On any port: one whole message each way, with the same transaction, unit and function.
bool Detector::is_vendor_exchange() const {
  const Bytes a = streams_[0].bytes;
  const Bytes b = streams_[1].bytes;
  const auto whole = [](Bytes bytes) {
    const Match header = match_mbap_header(bytes);
    return header.is_found() && header.length == bytes.size();
  };
  return whole(a) && whole(b) && be16(a, 0) == be16(b, 0) && a[6] == b[6] && (a[7] & 0x7F) == (b[7] & 0x7F) &&
         (a[7] & 0x7F) != 0;
}

void Detector::interrupt(Side side) {
  for (const Side each : {Side::a, Side::b}) {
    if (side != each && side != Side::unknown) continue;
    std::erase_if(segments_, [each](const Segment& segment) { return segment.side == each; });
    stream(each) = {{}, true};
  }
}

void Detector::forget_oldest() {
  Stream& own = stream(segments_.front().side);
  own.bytes.erase(own.bytes.begin(), own.bytes.begin() + segments_.front().size);
  own.lost_start = true;
  segments_.erase(segments_.begin());
}

std::vector<Chunk> Detector::held() const {
  std::array<Bytes, 2> rest{streams_[0].bytes, streams_[1].bytes};
  std::vector<Chunk> chunks;
  for (const Segment& segment : segments_) {
    Bytes& bytes = rest[segment.side == Side::b ? 1 : 0];
    chunks.push_back({segment.time, bytes.first(segment.size), {}, segment.side});
    bytes = bytes.subspan(segment.size);
  }
  return chunks;
}

}  // namespace modtap::framing
