#include "analyzer/filter/lexer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "analyzer/filter/filter.h"
#include "base/text.h"

namespace modtap::filter {
namespace {

using Spelling = std::pair<std::string_view, Symbol>;

// Longer ones first.
constexpr auto kSigns = std::to_array<Spelling>({{"&&", Symbol::conjunction},
                                                 {"||", Symbol::disjunction},
                                                 {"==", Symbol::equal},
                                                 {"!=", Symbol::unequal},
                                                 {"<=", Symbol::at_most},
                                                 {">=", Symbol::at_least},
                                                 {"..", Symbol::dots},
                                                 {"<", Symbol::less},
                                                 {">", Symbol::greater},
                                                 {"!", Symbol::negation},
                                                 {"(", Symbol::open},
                                                 {")", Symbol::close},
                                                 {"{", Symbol::open_set},
                                                 {"}", Symbol::close_set},
                                                 {",", Symbol::comma}});

constexpr auto kKeywords = std::to_array<Spelling>({{"and", Symbol::conjunction},
                                                    {"or", Symbol::disjunction},
                                                    {"not", Symbol::negation},
                                                    {"eq", Symbol::equal},
                                                    {"ne", Symbol::unequal},
                                                    {"lt", Symbol::less},
                                                    {"le", Symbol::at_most},
                                                    {"gt", Symbol::greater},
                                                    {"ge", Symbol::at_least},
                                                    {"contains", Symbol::contains},
                                                    {"in", Symbol::in}});

constexpr std::string_view kBlanks = " \t\r\n";
constexpr std::string_view kWordEnds = " \t\r\n&|=!<>(){},\"'";

}  // namespace

Lexer::Lexer(std::string_view expression) : expression_(expression), next_(scan()) {}

Token Lexer::take() { return std::exchange(next_, scan()); }

bool Lexer::accept(Symbol symbol) {
  if (next_.symbol != symbol) return false;
  take();
  return true;
}

void Lexer::fail(const Token& token, std::string problem, std::string remedy) const {
  throw FilterError(expression_, token.offset, token.length, std::move(problem), std::move(remedy));
}

Token Lexer::scan() {
  position_ = std::min(expression_.find_first_not_of(kBlanks, position_), expression_.size());
  const std::string_view rest = expression_.substr(position_);
  if (rest.empty()) return {Symbol::end, {}, position_, 0};
  for (const auto& [sign, symbol] : kSigns) {
    if (!rest.starts_with(sign)) continue;
    return {symbol, std::string(sign), std::exchange(position_, position_ + sign.size()), sign.size()};
  }
  const char first = rest[0];
  if (first == '"' || first == '\'') return scan_quoted();
  if (first == '=' || first == '&' || first == '|') {
    fail({Symbol::word, {}, position_, 1}, std::string("a single ") + first + " is no operator",
         "Write " + std::string(2, first) + " instead.");
  }
  return scan_word();
}

Token Lexer::scan_quoted() {
  Token token{Symbol::quoted, {}, position_, 1};
  const char quote = expression_[position_++];
  while (position_ < expression_.size()) {
    const char c = expression_[position_++];
    if (c == quote) {
      token.length = position_ - token.offset;
      return token;
    }
    token.text += c == '\\' && position_ < expression_.size() ? expression_[position_++] : c;
  }
  fail(token, "this quote is never closed", std::string("End the text with a ") + quote + " too.");
}

Token Lexer::scan_word() {
  std::string_view word = expression_.substr(position_);
  word = word.substr(0, word.find_first_of(kWordEnds));
  word = word.substr(0, word.find(".."));
  Token token{Symbol::word, std::string(word), position_, word.size()};
  position_ += word.size();
  const std::string lowered = lower(word);
  for (const auto& [keyword, symbol] : kKeywords) {
    if (lowered == keyword) token.symbol = symbol;
  }
  return token;
}

}  // namespace modtap::filter
