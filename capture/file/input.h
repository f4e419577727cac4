// A file or pipe as a buffered stream of bytes, decompressed where it is gzip or zstd.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "base/time.h"
#include "capture/source.h"

namespace modtap {

class Input {
 public:
  // "-" is standard input. Waits for the first bytes of a pipe. Throws Error.
  static std::unique_ptr<Input> open(const std::string& path);
  // Takes `content` as it is, without a copy: it must outlast the result.
  static std::unique_ptr<Input> from_memory(std::string name, Bytes content);
  // `input` itself, or its content where it starts like gzip or zstd. Throws Error.
  static std::unique_ptr<Input> decompressed(std::unique_ptr<Input> input);

  virtual ~Input() = default;

  // Everything buffered, after waiting for at least `count` bytes. Fewer come only at the end of the input or
  // after a stop request. The view lasts until the next call of peek() or wait().
  virtual Bytes peek(std::size_t count) = 0;
  virtual void consume(std::size_t count) = 0;
  // Whether peek(count) would return at once, after waiting no longer than `timeout` for a pipe.
  virtual bool wait(std::size_t count, Duration timeout) = 0;

  virtual const std::string& name() const = 0;
  virtual bool is_pipe() const = 0;
  virtual std::optional<Progress> progress() const = 0;
  virtual std::string_view compression() const { return {}; }  // "gzip", "zstd"

  // Waits for no byte beyond the first that differs, so that a slow pipe is not held up.
  bool starts_with(std::string_view magic);

  // Set once compressed data has ended early or turned out damaged; the input then ends there. It is shared
  // so that whoever opened the input can still tell the user after handing the input on.
  using Fault = std::shared_ptr<std::optional<Notice>>;
  const Fault& fault() const { return fault_; }

 private:
  Fault fault_ = std::make_shared<std::optional<Notice>>();
};

}  // namespace modtap
