#include "dissectors/framing/explain.h"

#include <algorithm>

#include "dissectors/framing/ascii.h"
#include "dissectors/framing/checksum.h"
#include "dissectors/framing/rtu.h"
#include "dissectors/pdu/length.h"

namespace modtap::framing {
namespace {

// Among long frames with several errors, one in 30 points to some bit by chance. Demanding that the repaired
// frame be well-formed weeds out part of those; the note calls the rest a suggestion.
bool suggest_repair(Frame& frame) {
  if (frame.raw.size() > kLongestRtu) return false;
  const std::optional<std::size_t> bit = single_bit_repair(frame.raw);
  if (!bit) return false;
  std::array<std::uint8_t, kLongestRtu> repaired{};
  std::ranges::copy(frame.raw, repaired.begin());
  repaired[*bit / 8] ^= static_cast<std::uint8_t>(1U << *bit % 8);
  const Bytes pdu = Bytes(repaired).subspan(1, frame.raw.size() - kRtuOverhead);
  if (!has_own_length(pdu, Role::request) && !has_own_length(pdu, Role::response)) return false;
  frame.notes.add(NoteCode::flipped_bit, *bit / 8, *bit % 8, repaired[*bit / 8]);
  return true;
}

void compare_with_usual(Frame& frame, Bytes usual) {
  std::size_t differing = 0;
  std::size_t first = 0;
  for (std::size_t i = std::min(usual.size(), frame.raw.size()); i-- > 0;) {
    if (usual[i] == frame.raw[i]) continue;
    ++differing;
    first = i;
  }
  if (differing > 0) frame.notes.add(NoteCode::differs_from_usual, differing, first, usual.size());
}

// A driver that lets go early leaves the rest of a character idle, which reads as high bits.
bool is_cut_short(std::uint8_t received, std::uint8_t sent) {
  for (unsigned idle = 0xFF; (idle & 0xFF) != 0; idle <<= 1) {
    if (received == ((sent | idle) & 0xFF)) return true;
  }
  return received == sent;
}

bool only_tail_is_spoiled(Bytes raw, std::size_t expected) {
  if (expected < kShortestRtu || raw.size() > expected || raw.size() + 1 < expected) return false;
  const auto first_crc_byte = static_cast<std::uint8_t>(crc16(raw.first(expected - 2)));
  const std::uint8_t received = raw[expected - 2];
  return raw.size() == expected ? received == first_crc_byte : is_cut_short(received, first_crc_byte);
}

void explain_rtu(Frame& frame, const Piece& piece) {
  const Bytes raw = frame.raw;
  if (raw.size() >= kShortestRtu) {
    const std::uint16_t crc = crc16(raw.first(raw.size() - 2));
    // The last bytes of a frame that ends early are no CRC. Both are shown in their order on the wire.
    if (crc != le16(raw, raw.size() - 2) && raw.size() >= piece.expected_length) {
      frame.notes.add(NoteCode::bad_crc, be16(raw, raw.size() - 2), (crc << 8 | crc >> 8) & 0xFFFF);
    }
    if (crc == be16(raw, raw.size() - 2) && crc16(raw) != 0) return frame.notes.add(NoteCode::swapped_crc);
    if (raw.size() >= piece.expected_length) suggest_repair(frame);
  }
  if (only_tail_is_spoiled(raw, piece.expected_length)) frame.notes.add(NoteCode::spoiled_tail);
  if (piece.usual != nullptr) compare_with_usual(frame, piece.usual->frame());
}

void explain_ascii(Frame& frame) {
  AsciiBinary storage;
  const Bytes binary = decode_ascii(frame.raw, storage);
  const std::size_t end = 1 + 2 * binary.size();
  const std::string_view tail = as_text(frame.raw).substr(end);
  if (frame.raw[0] != ':') return frame.notes.add(NoteCode::bad_ascii, 0);
  if (binary.size() >= 3 && (tail == "\r\n" || tail == "\n") && lrc(binary) != 0) {
    return frame.notes.add(NoteCode::bad_lrc, binary.back(), lrc(binary.first(binary.size() - 1)));
  }
  frame.notes.add(NoteCode::bad_ascii, end);
  const bool breaks_off = tail.size() <= 2 && !tail.ends_with('\n');
  if (binary.size() >= 3 && lrc(binary) == 0) {
    frame.notes.add(NoteCode::missing_tail, end, end + 2);
  } else if (breaks_off && binary.size() >= 2) {
    const PduLength length =
        pdu_length(binary.subspan(1), frame.role == Role::request ? Role::request : Role::response);
    const std::size_t expected = 2 * length.bytes + 7;
    if (length.state == PduLength::State::known && expected > frame.raw.size()) {
      frame.notes.add(NoteCode::missing_tail, frame.raw.size(), expected);
    }
  }
}

}  // namespace

void explain_damage(Frame& frame, const Piece& piece) {
  if (frame.framing == Framing::rtu) explain_rtu(frame, piece);
  if (frame.framing == Framing::ascii) explain_ascii(frame);
  if (frame.raw.size() < piece.expected_length) {
    frame.notes.add(NoteCode::missing_tail, frame.raw.size(), piece.expected_length);
  } else if (frame.raw.size() > piece.expected_length && piece.expected_length != 0) {
    frame.notes.add(NoteCode::too_long, frame.raw.size(), piece.expected_length);
  }
  if (piece.inferred) frame.notes.add(NoteCode::likely_sender);
}

}  // namespace modtap::framing
