// The least that any program must do with the benchmark's inputs, to set modtap's times against.
#pragma once

#include <cstdint>
#include <string>

namespace modtap::bench {

// Counts the packets that libpcap reads.
std::uint64_t pcap_read_loop(const std::string& path);
// The CRC-16 of a whole file, one byte at a time from one table.
std::uint16_t table_crc_pass(const std::string& path);

}  // namespace modtap::bench
