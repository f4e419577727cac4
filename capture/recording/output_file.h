// A file that is written in whole blocks, so that it is valid after a kill or on a full disk.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "base/descriptor.h"

namespace modtap {

struct Overwriting {
  bool force = false;
  std::vector<std::string> inputs;  // never overwritten, forced or not; "-" is standard input

  bool is_input(const std::string& path) const;
};

class OutputFile {
 public:
  // "-" is standard output. Throws Error for a file in the way, and for a terminal or serial port.
  OutputFile(const std::string& path, const Overwriting& overwriting);
  OutputFile(OutputFile&&) = default;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile();

  // These throw Error once, when the file takes no more, and do nothing from then on. A closed pipe
  // requests a stop instead.
  void append(Bytes block);
  void flush();
  void close();

  std::uint64_t size() const { return written_ + pending_.size(); }
  bool is_stream() const { return is_stream_; }

 private:
  [[noreturn]] void fail(int error, std::size_t accepted);

  std::string name_;
  Descriptor file_;
  bool is_stream_ = false;
  std::uint64_t written_ = 0;
  std::vector<std::uint8_t> pending_;
  std::vector<std::size_t> block_ends_;  // in pending_
};

}  // namespace modtap
