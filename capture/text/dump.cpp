#include "capture/text/dump.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "base/text.h"
#include "capture/text/byte_run.h"
#include "capture/text/evidence.h"

namespace modtap::text {
namespace {

constexpr std::size_t kWidestRow = 256;
constexpr std::size_t kDumpChunk = 64 << 10;

std::optional<std::uint64_t> parse_unsigned(std::string_view digits, int radix) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value, radix);
  const bool valid = error == std::errc{} && end == digits.data() + digits.size() && value >> 62 == 0;
  return valid ? std::optional(value) : std::nullopt;
}

struct DumpLayout {
  int radix = 16;          // of the offsets
  bool low_first = false;  // a word of several bytes is a little-endian number
  std::size_t width = kWidestRow;
};

struct Row {
  std::string_view offset;
  bool has_colon = false;
  std::size_t word_digits = 0;
  std::vector<std::uint8_t> bytes;
};

// A word of 3 or 6 digits is in octal, as od prints by default; the others are in hex.
bool add_dump_word(std::string_view word, const DumpLayout& layout, Row& row) {
  const bool octal = row.word_digits == 3 || row.word_digits == 6;
  const std::size_t digits = octal ? 3 : 2;
  if (word.empty() || word.size() % digits != 0 || word.size() > row.word_digits) return false;
  const std::optional<std::uint64_t> value = parse_unsigned(word, octal ? 8 : 16);
  const std::size_t size = word.size() / digits;
  if (!value || size > 4 || *value >> 8 * size != 0) return false;
  for (std::size_t i = 0; i < size; ++i) {
    row.bytes.push_back(static_cast<std::uint8_t>(*value >> 8 * (layout.low_first ? i : size - 1 - i)));
  }
  return true;
}

bool parse_row(std::string_view text, const DumpLayout& layout, Row& row) {
  std::size_t at = skip(text, 0, is_blank);
  if (char_at(text, at) == '0' && (char_at(text, at + 1) | 0x20) == 'x') at += 2;
  row.offset = text.substr(at, skip(text, at, is_hex) - at);
  at += row.offset.size();
  at += (char_at(text, at) | 0x20) == 'h';
  row.has_colon = char_at(text, at) == ':';
  at += row.has_colon;
  row.bytes.clear();
  row.word_digits = 0;
  if (row.offset.size() < 4 || row.offset.size() > 16 || (at < text.size() && !is_blank(text[at])))
    return false;

  while (row.bytes.size() < layout.width) {
    const bool may_group = row.bytes.size() % 4 == 0;
    const std::size_t start = skip(text, at, [&](char c) { return is_blank(c) || (may_group && c == '-'); });
    const std::string_view word = text.substr(start, skip(text, start, is_alphanumeric) - start);
    if (row.bytes.empty()) {
      row.word_digits = word.size();
    } else if (start == at || start - at > (may_group ? 4 : 2) ||
               is_text_column(text.substr(at), row.bytes)) {
      break;
    }
    at = start + word.size();
    if (!add_dump_word(word, layout, row)) break;
  }
  return !row.bytes.empty() || (skip(text, at, is_blank) == text.size() && row.word_digits == 0);
}

// How well a layout explains the offsets.
struct DumpFit {
  std::size_t rows = 0;
  std::size_t in_step = 0;  // rows that begin at zero, or where the row before ended
  std::size_t requests = 0;
  std::size_t width = kWidestRow;
  bool numbers = false;  // the words are as hexdump and od print them
};

DumpFit fit_dump(Sample sample, const DumpLayout& layout) {
  DumpFit fit;
  Row row;
  RequestSpotter spotter;
  std::optional<std::uint64_t> previous;
  std::size_t size = 0;
  bool repeats = false;
  for (const std::string_view text : sample) {
    repeats |= trim(text) == "*";
    if (!parse_row(text, layout, row)) continue;
    // "0000 0000 0006" is an MBAP header.
    if (row.offset.size() <= row.word_digits && !row.has_colon) continue;
    const std::optional<std::uint64_t> offset = parse_unsigned(row.offset, layout.radix);
    const std::uint64_t step = offset && previous ? *offset - *previous : 0;
    const bool last_is_padded = row.bytes.empty() && step + 1 == size;
    const bool follows =
        step > 0 && (step == size || last_is_padded || (repeats && size > 0 && step % size == 0));
    if (follows && !row.bytes.empty()) fit.width = size;
    fit.rows += !row.bytes.empty();
    fit.in_step += follows || (offset == 0U && !row.bytes.empty());
    fit.requests += spotter.add(row.bytes);
    fit.numbers |= row.word_digits >= 4 && !row.has_colon && row.offset.size() <= 7;
    previous = offset;
    size = row.bytes.size();
    repeats = false;
  }
  return fit;
}

DumpLayout find_dump_layout(Sample sample) {
  DumpLayout layout;
  DumpFit best = fit_dump(sample, layout);
  for (const int radix : {8, 10}) {
    const DumpFit fit = fit_dump(sample, {.radix = radix});
    if (fit.in_step <= best.in_step) continue;
    best = fit;
    layout.radix = radix;
  }
  const std::size_t swapped = fit_dump(sample, {.radix = layout.radix, .low_first = true}).requests;
  layout.low_first = swapped != best.requests ? swapped > best.requests : best.numbers;
  layout.width = best.width;
  return layout;
}

class DumpReader final : public LineReader {
 public:
  explicit DumpReader(Sample sample) : layout_(find_dump_layout(sample)) {}

  void read(const Line& line, Feed& feed) override {
    const std::string_view text = trim(line.text);
    if (text.empty()) return;
    if (text == "*") {
      repeats_ = true;
      return;
    }
    const bool is_row = parse_row(text, layout_, row_);
    const std::optional<std::uint64_t> offset =
        is_row ? parse_unsigned(row_.offset, layout_.radix) : std::nullopt;
    if (!offset || (row_.bytes.empty() && !next_)) return skipped_.add(line);

    if (next_ && *offset != *next_) bridge(*offset, line, feed);
    if (held_.size() >= kDumpChunk) flush(feed);
    held_.bytes.insert(held_.bytes.end(), row_.bytes.begin(), row_.bytes.end());
    last_row_ = row_.bytes;
    next_ = *offset + row_.bytes.size();
    repeats_ = false;
  }

  void flush(Feed& feed) override {
    feed.deliver(held_);
    held_.clear();
  }

  void report(Feed& feed) const override {
    skipped_.report(feed);
    if (jumps_ == 0) return;
    feed.warn("dump-incomplete",
              fmt::format("the offsets jump in {}, first in line {}: rows are missing or damaged",
                          plural(jumps_, "place"), first_jump_));
  }

  std::string kind() const override { return "hex dump"; }

 private:
  // Gets from where the last row ended to `offset`.
  void bridge(std::uint64_t offset, const Line& line, Feed& feed) {
    if (offset < *next_ && *next_ - offset < 4 && row_.bytes.empty() && *next_ - offset <= held_.size()) {
      held_.keep(held_.size() - (*next_ - offset));  // the padding of the last word
    } else if (offset > *next_ && repeats_ && !last_row_.empty()) {
      repeat(offset - *next_, line, feed);
    } else {
      flush(feed);
      if (offset != 0 && jumps_++ == 0) first_jump_ = line.number;
    }
  }

  void repeat(std::uint64_t count, const Line& line, Feed& feed) {
    if (count > kMostRepeatedBytes - repeated_) {
      throw feed.error(
          line.number,
          fmt::format("the \"*\" lines stand for more than {} MiB, the limit", kMostRepeatedBytes >> 20),
          "Read the binary file itself, or dump it with hexdump -v.");
    }
    repeated_ += count;
    while (count > 0) {
      if (held_.size() >= kDumpChunk) flush(feed);
      const auto size = static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(count, last_row_.size()));
      held_.bytes.insert(held_.bytes.end(), last_row_.begin(), last_row_.begin() + size);
      count -= size;
    }
  }

  DumpLayout layout_;
  Row row_;
  Message held_;
  std::vector<std::uint8_t> last_row_;
  std::optional<std::uint64_t> next_;  // the offset at which the last row ended
  bool repeats_ = false;
  std::uint64_t repeated_ = 0;
  std::uint64_t jumps_ = 0;
  std::uint64_t first_jump_ = 0;
  SkippedLines skipped_;
};

}  // namespace

bool is_dump(Sample sample) {
  const DumpFit fit = fit_dump(sample, find_dump_layout(sample));
  return fit.rows > 0 && fit.in_step * 3 >= fit.rows * 2;
}

std::unique_ptr<LineReader> make_dump_reader(Sample sample) { return std::make_unique<DumpReader>(sample); }

}  // namespace modtap::text
