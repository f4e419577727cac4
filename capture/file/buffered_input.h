// The buffer behind Input::peek(), for any supply of bytes.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "capture/file/input.h"

namespace modtap::file {

class BufferedInput : public Input {
 public:
  Bytes peek(std::size_t count) final;
  void consume(std::size_t count) final;
  bool wait(std::size_t count, Duration timeout) final;

 protected:
  // Fills the start of `room` and returns how much: 0 where nothing came within `timeout`, nothing at the
  // end.
  virtual std::optional<std::size_t> supply(std::span<std::uint8_t> room, Duration timeout) = 0;

 private:
  // Large enough to make system calls rare, small enough to be parsed while it is still in the cache.
  static constexpr std::size_t kBlock = 128 << 10;

  std::size_t buffered() const { return end_ - begin_; }
  void make_room(std::size_t count);

  std::unique_ptr<std::uint8_t[]> buffer_;
  std::size_t capacity_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  bool ended_ = false;
};

}  // namespace modtap::file
