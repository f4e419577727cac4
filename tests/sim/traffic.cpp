#include "tests/sim/traffic.h"

namespace modtap::sim {
namespace {

Buffer with_random_bytes(Buffer pdu, int count, Random& random) {
  for (int index = 0; index < count; ++index) pdu.push_back(random.byte());
  return pdu;
}

// Appends a byte count and `count` bits, padded with zeros.
Buffer with_random_bits(Buffer pdu, unsigned count, Random& random) {
  const int bytes = static_cast<int>(count + 7) / 8;
  pdu.push_back(static_cast<std::uint8_t>(bytes));
  pdu = with_random_bytes(std::move(pdu), bytes, random);
  if (count % 8 != 0) pdu.back() &= static_cast<std::uint8_t>((1U << count % 8) - 1);
  return pdu;
}

Words register_values(std::uint8_t unit, unsigned address, unsigned count, Content content, Random& random) {
  Words words;
  for (unsigned index = 0; index < count; ++index) {
    if (content == Content::random) {
      words.push_back(static_cast<std::uint16_t>(random.next()));
      continue;
    }
    // Each pair of registers keeps its nature from poll to poll.
    Random nature(unit << 16 | (address + index / 2 * 2));
    std::uint32_t value = content == Content::sparse
                              ? nature.pick({0U, 0U, 0U, 0U, 1U, 0x100U, 0xFFFFFFFFU})
                              : nature.pick({0U, 230U, 500U, 23000U, 1234567U, 0xFFFFF000U});
    if (content == Content::measurements && value != 0) value += random.between(0, 9);
    words.push_back(static_cast<std::uint16_t>(index % 2 == 0 ? value >> 16 : value));
  }
  return words;
}

std::uint8_t draw_function(std::uint8_t unit, Mix mix, Random& random) {
  switch (mix) {
    case Mix::reads: return unit % 2 == 0 ? 3 : 4;
    case Mix::plant: return random.chance(0.75) ? 4 : random.pick<std::uint8_t>({3, 6, 6, 7, 16, 17});
    case Mix::coils: return random.pick<std::uint8_t>({1, 1, 2, 2, 3, 5, 15});
    case Mix::varied: break;
  }
  if (random.chance(0.5)) return random.pick<std::uint8_t>({3, 4});
  return random.pick<std::uint8_t>({1, 2, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43, 65, 100});
}

Buffer draw_request(std::uint8_t function, Random& random) {
  const unsigned address = random.between(0, random.pick({0x40, 0x40, 0x3000, 0xFF00}));
  const unsigned registers = random.between(1, random.pick({2, 8, 8, 32, 32, 80, 125}));
  const unsigned few = random.between(1, 12);
  const unsigned bits = random.pick({1, 8, 16, 20, 24, 32, 100});
  switch (function) {
    case 1:
    case 2: return make_pdu(function, {address, bits});
    case 3:
    case 4: return make_pdu(function, {address, registers});
    case 5: return make_pdu(5, {address, 0xFF00});
    case 6: return make_pdu(6, {address, few});
    case 8: return make_pdu(8, {0, address});
    case 15: return with_random_bits(make_pdu(15, {address, bits}), bits, random);
    case 16: return with_words(make_pdu(16, {address, few}), Words(few, 100));
    case 20: return {20, 7, 6, 0, 4, 0, 1, 0, static_cast<std::uint8_t>(few)};
    case 21: return with_random_bytes({21, 11, 6, 0, 4, 0, 7, 0, 2}, 4, random);
    case 22: return make_pdu(22, {address, 0x00F2, 0x0025});
    case 23: return with_words(make_pdu(23, {address, registers, address + 8, few}), Words(few, 1));
    case 24: return make_pdu(24, {address});
    case 43: return {43, 14, 1, 0};
    case 65:
    case 100: return with_random_bytes({function}, static_cast<int>(few), random);
    default: return {function};
  }
}

Buffer device_identification() {
  Buffer pdu{43, 14, 1, 1, 0, 0, 3};
  std::uint8_t object = 0;
  for (const std::string_view text : {"Simulated", "SIM-1", "V1.0"}) {
    pdu.push_back(object++);
    pdu.push_back(static_cast<std::uint8_t>(text.size()));
    for (const char letter : text) pdu.push_back(letter);
  }
  return pdu;
}

}  // namespace

Poll draw_poll(std::uint8_t unit, Mix mix, Random& random) {
  return {unit, draw_request(draw_function(unit, mix, random), random)};
}

Buffer next_request(const Poll& poll, Random& random) {
  Buffer pdu = poll.pdu;
  if (pdu[0] == 5 && random.chance(0.5)) pdu[3] = 0;
  if ((pdu[0] == 6 || pdu[0] == 16) && random.chance(0.5)) pdu.back() = random.byte();
  return pdu;
}

Buffer answer_to(std::uint8_t unit, Bytes request, Content content, Random& random) {
  const std::uint8_t function = request[0];
  switch (function) {
    case 1:
    case 2: return with_random_bits({function}, be16(request, 3), random);
    case 3:
    case 4:
    case 23:
      return with_words({function},
                        register_values(unit, be16(request, 1), be16(request, 3), content, random));
    case 7: return {7, random.pick<std::uint8_t>({0x64, 0x64, 0x65})};
    case 11: return make_pdu(11, {0, random.byte()});
    case 12: return with_random_bytes({12, 8, 0, 0, 1, 8, 1, 33}, 2, random);
    case 15:
    case 16: return {request.begin(), request.begin() + 5};
    case 17: return {17, 4, 0x2A, unit, 0xFF, 1};
    case 20: {
      const auto size = static_cast<std::uint8_t>(request[8] * 2);
      return with_random_bytes(
          {20, static_cast<std::uint8_t>(size + 2), static_cast<std::uint8_t>(size + 1), 6}, size, random);
    }
    case 24: return with_random_bytes(make_pdu(24, {6, 2}), 4, random);
    case 43: return device_identification();
    case 65:
    case 100: return with_random_bytes({function}, 2 + request[1] % 40, random);
    default: return {request.begin(), request.end()};
  }
}

}  // namespace modtap::sim
