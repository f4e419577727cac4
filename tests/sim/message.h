// Modbus messages as a station builds them. Nothing here is shared with the product, so that a mistake in
// one shows against the other.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/bytes.h"

namespace modtap::sim {

using Buffer = std::vector<std::uint8_t>;
using Words = std::vector<std::uint16_t>;

std::uint16_t bitwise_crc(Bytes bytes);
Buffer rtu_frame(std::uint8_t unit, Bytes pdu);
Buffer ascii_frame(std::uint8_t unit, Bytes pdu);

void append_word(Buffer& to, unsigned word);
// A function code and 16-bit fields.
Buffer make_pdu(std::uint8_t function, std::initializer_list<unsigned> fields);
// Appends a byte count and the words.
Buffer with_words(Buffer pdu, const Words& words);

}  // namespace modtap::sim
