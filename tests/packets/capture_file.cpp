#include "tests/packets/capture_file.h"

#include <algorithm>

namespace modtap::packets {
namespace {

std::string padded(const std::string& bytes) { return bytes + std::string((4 - bytes.size() % 4) % 4, '\0'); }

}  // namespace

std::string pcap_record(Time time, Bytes frame, const PcapLayout& layout) {
  const Pcapng order{layout.big_endian};
  const Bytes captured = frame.first(std::min<std::size_t>(frame.size(), layout.snap_length));
  return order.number(time / 1s, 4) + order.number(time % 1s / (layout.nanoseconds ? 1ns : 1000ns), 4) +
         order.number(captured.size(), 4) + order.number(frame.size(), 4) + std::string(as_text(captured));
}

std::string pcap_file(const std::vector<Sent>& sent, const PcapLayout& layout) {
  const Pcapng order{layout.big_endian};
  std::string file = order.number(layout.nanoseconds ? 0xA1B23C4D : 0xA1B2C3D4, 4) + order.number(2, 2) +
                     order.number(4, 2) + order.number(0, 8) + order.number(layout.snap_length, 4) +
                     order.number(layout.link_type, 4);
  for (const Sent& each : sent) {
    file +=
        pcap_record(each.time, layout.frame ? layout.frame(each) : ethernet_frame(ip_packet(each)), layout);
  }
  return file;
}

std::string Pcapng::number(std::uint64_t value, std::size_t size) const {
  std::string bytes;
  for (std::size_t index = 0; index < size; ++index) bytes += static_cast<char>(value >> (8 * index));
  if (big_endian) std::reverse(bytes.begin(), bytes.end());
  return bytes;
}

std::string Pcapng::block(std::uint32_t type, const std::string& body) const {
  const std::string length = number(padded(body).size() + 12, 4);
  return number(type, 4) + length + padded(body) + length;
}

std::string Pcapng::option(std::uint16_t code, const std::string& value) const {
  return number(code, 2) + number(value.size(), 2) + padded(value);
}

std::string Pcapng::section() const {
  return block(0x0A0D0D0A, number(0x1A2B3C4D, 4) + number(1, 2) + number(0, 2) + number(UINT64_MAX, 8));
}

std::string Pcapng::interface(std::uint16_t link_type, const std::string& options) const {
  return block(1, number(link_type, 2) + number(0, 6) + options);
}

std::string Pcapng::packet(std::uint32_t interface, std::uint64_t ticks, Bytes frame) const {
  return block(6, number(interface, 4) + number(ticks >> 32, 4) + number(ticks, 4) + number(frame.size(), 4) +
                      number(frame.size(), 4) + std::string(as_text(frame)));
}

}  // namespace modtap::packets
