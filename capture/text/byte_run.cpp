#include "capture/text/byte_run.h"

#include <algorithm>
#include <array>

#include "capture/text/evidence.h"

namespace modtap::text {
namespace {

constexpr std::size_t kWidestColumn = 64;  // bytes in a row that has a text column

// A word that may stand for bytes.
struct Token {
  std::size_t start = 0;  // with its error mark
  std::size_t end = 0;
  std::string_view digits;
  Notation notation = Notation::plain;
  bool marked = false;

  std::size_t size() const { return std::max<std::size_t>(1, digits.size() / 2); }
};

int value_of(std::string_view digits, int base) {
  int value = 0;
  for (const char digit : digits) value = value * base + hex_digit(digit);
  return value;
}

// "12 ms", "29 bytes" or "12.5" after the last byte.
bool is_quantity(std::string_view line, const Token& token) {
  if (skip(token.digits, 0, is_digit) < token.digits.size()) return false;
  const std::string_view rest = line.substr(token.end);
  if (rest.starts_with(" byte") || (rest.starts_with(" ms") && !is_letter(char_at(rest, 3)))) return true;
  return char_at(rest, 0) == '.' && is_digit(char_at(rest, 1)) && !is_alphanumeric(char_at(rest, 2));
}

std::optional<Token> token_at(std::string_view line, std::size_t at, Digits digits) {
  Token token{.start = at, .end = skip(line, at, is_alphanumeric)};
  std::string_view word = line.substr(at, token.end - at);
  if (word.starts_with("0x") || (word.size() == 3 && word[2] == 'h')) {
    word = word[1] == 'x' ? word.substr(2) : word.substr(0, 2);
    token.notation = Notation::prefixed;
  }
  if (word.empty() || skip(word, 0, is_hex) < word.size()) return std::nullopt;
  token.digits = word;
  token.marked = char_at(line, at - 1) == '!' && !is_alphanumeric(char_at(line, at - 2));
  token.start -= token.marked;

  if (digits == Digits::decimal) {
    const bool is_byte =
        word.size() <= 3 && skip(word, 0, is_digit) == word.size() && value_of(word, 10) < 256;
    if (!is_byte || token.notation != Notation::plain) return std::nullopt;
  } else if (word.size() > 2) {
    // 0x0007 is a register's value, and a damaged ASCII frame may have lost a digit.
    if (token.notation == Notation::prefixed && word.size() < 8) return std::nullopt;
    if (word.size() % 2 != 0 && (char_at(line, at - 1) != ':' || word.size() < 7)) return std::nullopt;
    token.notation = digits == Digits::grouped ? Notation::plain : Notation::packed;
  } else if (word.size() == 1 && token.notation == Notation::plain && digits != Digits::unpadded) {
    return std::nullopt;
  }
  if (token.notation == Notation::plain && is_quantity(line, token)) return std::nullopt;

  const std::size_t bracket = std::string_view("[<{(").find(char_at(line, token.start - 1));
  if (token.size() == 1 && bracket < 4 && char_at(line, token.end) == "]>})"[bracket]) {
    token.notation = Notation::bracketed;
  }
  return token;
}

// The next word from `at` on, which it leaves behind that word.
std::optional<Token> next_token(std::string_view line, std::size_t& at, Digits digits) {
  at = skip(line, at, [](char c) { return !is_alphanumeric(c); });
  const std::size_t start = std::exchange(at, skip(line, at, is_alphanumeric));
  return token_at(line, start, digits);
}

// What stands between two bytes.
struct Joint {
  char separator = ' ';
  std::size_t blanks = 0;
};

std::optional<Joint> joint_between(std::string_view line, const Token& left, const Token& right) {
  if (left.notation != right.notation || left.notation == Notation::packed) return std::nullopt;
  const bool bracketed = left.notation == Notation::bracketed;
  if (bracketed && line[left.start - 1] != line[right.start - 1]) return std::nullopt;

  Joint joint;
  for (std::size_t at = left.end + bracketed; at < right.start - bracketed; ++at) {
    if (line[at] == ' ') {
      ++joint.blanks;
    } else if (joint.separator == ' ' && is_one_of(line[at], ",;:.-_|\t$#%")) {
      joint.separator = line[at];
    } else if (line[at] != '\'' && line[at] != '"') {
      return std::nullopt;
    }
  }
  // "12: 01" is a counter and a byte.
  if (joint.blanks > 0 && is_one_of(joint.separator, ":.")) return std::nullopt;
  return joint;
}

struct Candidate {
  ByteRun run;
  std::size_t words = 0;
  std::size_t size = 0;
  Joint joint;

  explicit Candidate(const Token& token)
      : run{token.start, token.end, {token.notation}}, words(1), size(token.size()) {}

  bool goes_on_after(const Joint& next, Digits digits) const {
    if (words == 1) return true;
    // Dumps set off each four or eight bytes, with more space or a dash.
    if (words % 4 == 0 && joint.separator == ' ' && next.blanks <= 4 && is_one_of(next.separator, " -|"))
      return true;
    if (next.separator != joint.separator) return false;
    const bool aligned =
        digits == Digits::unpadded || digits == Digits::decimal || run.style.notation != Notation::plain;
    return aligned || (next.blanks <= joint.blanks + 1 && joint.blanks <= next.blanks + 1);
  }

  void add(const Token& token, const Joint& next) {
    if (words++ == 1) joint = next;
    run.style.separator = joint.separator;
    run.end = token.end;
    size += token.size();
  }
};

// Numbers are common in logs, so packed bytes count half, and a few of them less than any other byte.
std::size_t score(const Style& style, std::size_t size, std::span<const Style> usual) {
  const bool is_usual =
      std::any_of(usual.begin(), usual.end(), [&](const Style& known) { return style.fits(known); });
  const std::size_t weight = style.notation != Notation::packed ? size * 2 : size < kShortestFrame ? 1 : size;
  return weight + (is_usual ? 8 : 0);
}

std::optional<Candidate> best_words(std::string_view line, Digits digits, std::span<const Style> usual) {
  std::optional<Candidate> best;
  std::optional<Candidate> current;
  std::optional<Token> previous;
  const auto close = [&] {
    if (current && (!best || score(current->run.style, current->size, usual) >=
                                 score(best->run.style, best->size, usual))) {
      best = current;
    }
    current.reset();
  };
  for (std::size_t at = 0; at < line.size();) {
    const std::optional<Token> token = next_token(line, at, digits);
    const std::optional<Joint> joint =
        token && previous ? joint_between(line, *previous, *token) : std::nullopt;
    if (joint && !current->goes_on_after(*joint, digits)) {
      // In "12-01 04 00" the second word belongs to the run that begins here.
      if (current->words > 2) close();
      current = Candidate(*previous);
    }
    if (joint) {
      current->add(*token, *joint);
    } else {
      close();
      if (token) current = Candidate(*token);
    }
    previous = token;
  }
  close();
  return best;
}

// Stops early where the last words turn out to be the text column: "41 42  AB".
void read_words(std::string_view line, std::string_view masked, Digits digits, ByteRun& run,
                Message& message) {
  for (std::size_t at = run.start; at < run.end;) {
    const Token token = next_token(masked, at, digits).value_or(Token{});
    const std::size_t width = token.digits.size() / token.size();
    for (std::size_t i = 0; i < token.size(); ++i) {
      const std::string_view byte = token.digits.substr(i * width, digits == Digits::decimal ? 3 : 2);
      message.add(value_of(byte, digits == Digits::decimal ? 10 : 16), token.marked);
    }
    if (message.size() <= kWidestColumn && is_blank(char_at(line, at)) &&
        is_text_column(line.substr(at), message.bytes)) {
      run.end = at;
      run.has_text_column = true;
    }
  }
}

// A string with escapes, in quotes or else up to the line's end.
std::optional<ByteRun> find_literal(std::string_view masked) {
  for (std::size_t at = 0; at < masked.size(); ++at) {
    if (masked[at] == '\\' && char_at(masked, at + 1) == 'x' && is_hex(char_at(masked, at + 2))) {
      return ByteRun{at, masked.find_last_not_of(" \t") + 1, {Notation::literal}};
    }
    const bool python = char_at(masked, at - 1) == 'b' && !is_alphanumeric(char_at(masked, at - 2));
    if (!is_one_of(masked[at], "'\"") || (!python && is_alphanumeric(char_at(masked, at - 1)))) continue;

    const char quote = masked[at];
    const std::size_t start = ++at;
    bool has_bytes = false;
    for (; at < masked.size() && masked[at] != quote; ++at) {
      if (masked[at] == '\\') has_bytes |= is_one_of(char_at(masked, ++at), "x0123");
    }
    // b'0104' and b':0104\r\n' are hex, and are read as words.
    const bool is_hex_text = skip(masked, start + (char_at(masked, start) == ':'), is_hex) >= start + 6;
    if (has_bytes || (python && !is_hex_text && at > start)) {
      return ByteRun{start, std::min(at, masked.size()), {Notation::literal}};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<ByteRun> find_bytes(std::string_view line, std::string_view masked, Digits digits,
                                  std::span<const Style> usual, Message& message) {
  message.clear();
  const std::optional<ByteRun> literal = find_literal(masked);
  // A text column can hold anything, quotes and backslashes too, so only words before a literal compete.
  std::optional<Candidate> words =
      best_words(masked.substr(0, literal ? literal->start : masked.size()), digits, usual);
  if (words) read_words(line, masked, digits, words->run, message);
  if (!literal ||
      (words && (words->run.has_text_column || (words->words >= 5 && words->run.style.separator != ':')))) {
    return words ? std::optional(words->run) : std::nullopt;
  }
  message.clear();
  line = line.substr(0, literal->end);
  for (std::size_t at = literal->start; at < line.size();) message.add(take_string_character(line, at));
  return literal;
}

bool is_text_column(std::string_view text, Bytes bytes) {
  const auto shows = [&](std::size_t at) {
    for (const std::uint8_t byte : bytes) {
      if (byte == ' ') continue;
      at = skip(text, at, is_blank);
      const char shown = char_at(text, at++);
      if (byte > ' ' && byte <= '~' ? (shown | 0x20) != (byte | 0x20) : shown != '.') return false;
    }
    at = skip(text, at, is_blank);
    return skip(text, at + is_one_of(char_at(text, at), "|<"), is_blank) >= text.size();
  };
  const std::size_t start = skip(text, 0, is_blank);
  return start < text.size() && (shows(start) || (is_one_of(text[start], "|>") && shows(start + 1)));
}

std::uint8_t take_string_character(std::string_view text, std::size_t& at) {
  const char first = text[at++];
  if (first != '\\' || at == text.size()) return static_cast<std::uint8_t>(first);

  const std::size_t start = at;
  if ((text[at] | 0x20) == 'x' && is_hex(char_at(text, at + 1))) {
    at = skip(text.substr(0, at + 3), at + 1, is_hex);
    return static_cast<std::uint8_t>(value_of(text.substr(start + 1, at - start - 1), 16));
  }
  at = skip(text.substr(0, at + 3), at, [](char c) { return c >= '0' && c <= '7'; });
  if (at > start) return static_cast<std::uint8_t>(value_of(text.substr(start, at - start), 8));
  const std::size_t control = std::string_view("abtnvfr").find(text[at++]);  // BEL to CR, in order
  return static_cast<std::uint8_t>(control == std::string_view::npos ? text[start] : '\a' + control);
}

}  // namespace modtap::text
