#include "tests/sim/message.h"

namespace modtap::sim {

std::uint16_t bitwise_crc(Bytes bytes) {
  unsigned crc = 0xFFFF;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = (crc & 1) != 0 ? crc >> 1 ^ 0xA001 : crc >> 1;
  }
  return static_cast<std::uint16_t>(crc);
}

Buffer rtu_frame(std::uint8_t unit, Bytes pdu) {
  Buffer frame{unit};
  for (const std::uint8_t byte : pdu) frame.push_back(byte);
  const std::uint16_t crc = bitwise_crc(frame);
  frame.push_back(static_cast<std::uint8_t>(crc));
  frame.push_back(static_cast<std::uint8_t>(crc >> 8));
  return frame;
}

Buffer ascii_frame(std::uint8_t unit, Bytes pdu) {
  Buffer frame{':'};
  unsigned sum = 0;
  const auto put = [&](unsigned byte) {
    frame.push_back("0123456789ABCDEF"[byte >> 4 & 15]);
    frame.push_back("0123456789ABCDEF"[byte & 15]);
    sum += byte;
  };
  put(unit);
  for (const std::uint8_t byte : pdu) put(byte);
  put(0 - sum);
  frame.push_back('\r');
  frame.push_back('\n');
  return frame;
}

void append_word(Buffer& to, unsigned word) {
  to.push_back(static_cast<std::uint8_t>(word >> 8));
  to.push_back(static_cast<std::uint8_t>(word));
}

Buffer make_pdu(std::uint8_t function, std::initializer_list<unsigned> fields) {
  Buffer pdu{function};
  for (const unsigned field : fields) append_word(pdu, field);
  return pdu;
}

Buffer with_words(Buffer pdu, const Words& words) {
  pdu.push_back(static_cast<std::uint8_t>(words.size() * 2));
  for (const std::uint16_t word : words) append_word(pdu, word);
  return pdu;
}

}  // namespace modtap::sim
