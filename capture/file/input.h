// A file or pipe as a buffered stream of bytes, decompressed where it is gzip or zstd.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/bytes.h"
#include "base/time.h"
#include "capture/source.h"

namespace modtap {

class Input {
 public:
  // "-" is standard input. Throws Error.
  static std::unique_ptr<Input> open(const std::string& path);
  static std::unique_ptr<Input> from_memory(std::string name, Bytes content);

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
};

}  // namespace modtap
