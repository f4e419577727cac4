// Writes pcap and pcapng files in each of the layouts that readers meet.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "tests/packets/traffic.h"

namespace modtap::packets {

struct PcapLayout {
  std::uint32_t link_type = 1;
  // Puts the link layer on; Ethernet where empty.
  std::function<Buffer(const Sent&)> frame;
  bool big_endian = false;
  bool nanoseconds = false;
  std::uint32_t snap_length = 65535;
};

std::string pcap_file(const std::vector<Sent>& sent, const PcapLayout& layout = {});
std::string pcap_record(Time time, Bytes frame, const PcapLayout& layout = {});

// The blocks of a pcapng file, to be joined.
struct Pcapng {
  bool big_endian = false;

  std::string number(std::uint64_t value, std::size_t size) const;
  std::string block(std::uint32_t type, const std::string& body) const;
  std::string option(std::uint16_t code, const std::string& value) const;

  std::string section() const;
  std::string interface(std::uint16_t link_type, const std::string& options = {}) const;
  std::string packet(std::uint32_t interface, std::uint64_t ticks, Bytes frame) const;
};

}  // namespace modtap::packets
