// Reference: pcap-savefile(5).
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "capture/file/packet_format.h"

namespace modtap::file {
namespace {

class PcapFormat final : public PacketFormat {
 public:
  Parsed parse(Bytes bytes, PacketHandler& handler) override {
    if (started_) return parse_packets(bytes, 0, handler);
    if (bytes.size() < kFileHeader) return {0, kFileHeader};
    order_.big = bytes[0] == 0xA1;
    const std::uint16_t version = order_.u16(bytes, 4);
    if (version != 2) return {0, 0, fmt::format("its version is {}, where 2 is the only one known", version)};
    const std::uint32_t magic = order_.u32(bytes, 0);
    tick_ = magic == kNanosecondMagic ? 1ns : Duration{1us};
    record_header_ = magic == kModifiedMagic ? 24 : 16;
    started_ = true;
    // The upper half of the link type describes the frame check sequence.
    handler.on_interface(0, Interface{order_.u32(bytes, 20) & 0xFFFF, order_.u32(bytes, 16)});
    return parse_packets(bytes, kFileHeader, handler);
  }

  std::string_view name() const override { return "pcap"; }

 private:
  static constexpr std::size_t kFileHeader = 24;
  static constexpr std::uint32_t kNanosecondMagic = 0xA1B23C4D;
  static constexpr std::uint32_t kModifiedMagic = 0xA1B2CD34;  // a patched tcpdump, still found in routers

  // Seconds, fraction, captured length, length on the wire, then the bytes.
  Parsed parse_packets(Bytes bytes, std::size_t at, PacketHandler& handler) const {
    while (bytes.size() - at >= record_header_) {
      const Bytes record = bytes.subspan(at);
      const std::uint32_t captured = order_.u32(record, 8);
      const std::uint32_t on_wire = order_.u32(record, 12);
      const Time time = 1s * order_.u32(record, 0) + tick_ * order_.u32(record, 4);
      if (captured > kLongestBlock) {
        return {at, 0,
                fmt::format("a packet claims {} bytes, above the limit of {} MiB", captured,
                            kLongestBlock >> 20)};
      }
      if (captured == 0 && on_wire == 0 && time == 0ns) return {at, 0, "zeros stand in place of a packet"};
      if (record.size() < record_header_ + captured) return {at, record_header_ + captured};
      handler.on_packet(0, Packet{std::min(time, kLatestTime), record.subspan(record_header_, captured),
                                  std::max(on_wire, captured)});
      at += record_header_ + captured;
    }
    return {at, record_header_};
  }

  bool started_ = false;
  ByteOrder order_;
  Duration tick_{};
  std::size_t record_header_ = 0;
};

}  // namespace

bool is_pcap(Input& input) {
  constexpr std::array<std::string_view, 6> kMagics{"\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4",
                                                    "\x4D\x3C\xB2\xA1", "\xA1\xB2\x3C\x4D",
                                                    "\x34\xCD\xB2\xA1", "\xA1\xB2\xCD\x34"};
  return std::ranges::any_of(kMagics, [&](std::string_view magic) { return input.starts_with(magic); });
}

std::unique_ptr<PacketFormat> make_pcap_format() { return std::make_unique<PcapFormat>(); }

}  // namespace modtap::file
