// What the readers of text formats share: lines come in, and chunks of one serial channel go out.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "capture/source.h"

namespace modtap::text {

struct Line {
  std::string_view text;  // UTF-8, without its line end
  std::uint64_t number = 0;
  bool ended = true;  // false where the file stops inside the line
};

// The first lines of a file, from which a reader learns its layout.
using Sample = std::span<const std::string_view>;

// Bytes as they are gathered for a chunk.
struct Message {
  std::vector<std::uint8_t> bytes;
  std::vector<std::uint8_t> marks;  // empty until a byte is marked

  void add(int byte, bool marked = false) {
    if (marked || !marks.empty()) {
      marks.resize(bytes.size());
      marks.push_back(marked ? 1 : 0);
    }
    bytes.push_back(static_cast<std::uint8_t>(byte));
  }
  void add(const Message& more);
  void keep(std::size_t count);
  void clear() { keep(0); }
  std::size_t size() const { return bytes.size(); }
  bool empty() const { return bytes.empty(); }
};

// The channel of one file. It opens with the first chunk, so until then a reader may describe it.
class Feed {
 public:
  Feed(std::string file, LineOverride wanted) : file_(std::move(file)), wanted_(std::move(wanted)) {}

  void attach(Sink& sink) { sink_ = &sink; }
  Channel& channel() { return channel_; }
  const LineOverride& wanted() const { return wanted_; }
  // Gives the channel these settings, but for what the user said.
  void set_line(LineSettings settings, bool stated);

  void deliver(const Chunk& chunk);
  void deliver(const Message& message, Time time = {}, Side side = Side::unknown) {
    deliver({.time = time, .bytes = message.bytes, .marks = message.marks, .side = side});
  }
  // Nothing has come for so long since the last chunk.
  void tick(Duration quiet);
  void close();

  // These put the file's name before `text`.
  void inform(std::string_view code, std::string_view text);
  void warn(std::string_view code, std::string_view text);
  Error error(std::uint64_t line, std::string_view text, std::string remedy) const;

 private:
  std::string file_;
  LineOverride wanted_;
  Sink* sink_ = nullptr;
  Channel channel_;
  bool open_ = false;
  Time latest_{};
  std::uint64_t steps_back_ = 0;
};

// Counts the lines that gave nothing, so that none is lost silently.
class SkippedLines {
 public:
  // `suspect`: it has something like bytes in it.
  void add(const Line& line, bool suspect = false);
  void report(Feed& feed) const;

 private:
  struct Tally {
    std::uint64_t count = 0;
    std::uint64_t first = 0;
  };
  Tally all_;
  Tally suspect_;
};

class LineReader {
 public:
  virtual ~LineReader() = default;

  // Throws Error for a line that spoils the file.
  virtual void read(const Line& line, Feed& feed) = 0;
  // Delivers what is held for a next line: the pipe has gone quiet, or the file has ended.
  virtual void flush(Feed& /*feed*/) {}
  // Tells what the user should know about the file as a whole.
  virtual void report(Feed& /*feed*/) const {}
  // What the file was taken for: "Docklight log".
  virtual std::string kind() const = 0;
};

// The start of `text` in quotes, fit for a message.
std::string quote(std::string_view text);

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
constexpr bool is_alphanumeric(char c) { return is_digit(c) || is_letter(c); }
constexpr bool is_hex(char c) { return hex_digit(c) >= 0; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_one_of(char c, std::string_view set) { return set.find(c) != std::string_view::npos; }

// The character at `at`, or NUL outside `text`, so that scanners can look either way unchecked.
constexpr char char_at(std::string_view text, std::size_t at) { return at < text.size() ? text[at] : '\0'; }

// Where the characters from `at` on stop passing `test`.
template <typename Test>
constexpr std::size_t skip(std::string_view text, std::size_t at, Test test) {
  while (at < text.size() && test(text[at])) ++at;
  return at;
}

}  // namespace modtap::text
