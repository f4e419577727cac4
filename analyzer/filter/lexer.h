// Cuts a filter expression into tokens. What a word means is left to the field that it is compared with.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace modtap::filter {

enum class Symbol : std::uint8_t {
  end,
  word,
  quoted,
  open,
  close,
  open_set,
  close_set,
  comma,
  dots,
  conjunction,
  disjunction,
  negation,
  equal,
  unequal,
  less,
  at_most,
  greater,
  at_least,
  contains,
  in,
};

struct Token {
  Symbol symbol = Symbol::end;
  std::string text;  // without quotes and escapes
  std::size_t offset = 0;
  std::size_t length = 0;
};

class Lexer {
 public:
  explicit Lexer(std::string_view expression);

  const Token& peek() const { return next_; }
  Token take();
  // Takes the next token if it is that one.
  bool accept(Symbol symbol);

  // Throws a FilterError that points at `token`.
  [[noreturn]] void fail(const Token& token, std::string problem, std::string remedy = {}) const;

 private:
  Token scan();
  Token scan_quoted();
  Token scan_word();

  std::string_view expression_;
  std::size_t position_ = 0;
  Token next_;
};

}  // namespace modtap::filter
