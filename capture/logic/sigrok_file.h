// A sigrok session file: a zip with an INI file "metadata", and the samples in "logic-1-1", "logic-1-2" and
// so on. A sample is `unitsize` bytes, little-endian, with probe N in bit N-1.
#pragma once

#include <string>
#include <vector>

#include "capture/logic/archive.h"

namespace modtap::logic {

inline constexpr std::size_t kLargestMetadata = std::size_t{1} << 20;
// Three quarters of an hour of 8 wires at 24 MHz.
inline constexpr std::uint64_t kMostSampleBytes = std::uint64_t{64} << 30;
inline constexpr std::size_t kMostWires = 64;

using Sample = std::int64_t;  // counted from the first
using Levels = std::uint64_t;

struct Probe {
  std::string name;
  unsigned bit = 0;
};

struct Transition {
  Sample at = 0;
  Levels levels = 0;
};

class SigrokFile {
 public:
  // All members throw Error.
  explicit SigrokFile(Input& input);

  const std::string& name() const { return archive_.name(); }
  const std::vector<Probe>& probes() const { return probes_; }
  double sample_rate() const { return sample_rate_; }
  // The number of a chunk of samples that the file lacks before its last one, or 0.
  std::uint64_t missing_chunk() const { return missing_chunk_; }

  // Replaces `transitions` with the next ones of the `watched` wires. The first sample counts as one. Returns
  // false at the end.
  bool read(Levels watched, std::vector<Transition>& transitions);
  void rewind();
  Sample position() const { return position_; }
  Sample length() const { return static_cast<Sample>(sample_bytes_ / unit_size_); }

 private:
  // Returns the name that the chunks of samples begin with.
  std::string read_metadata(const std::vector<Archive::Member>& members);
  void list_chunks(const std::vector<Archive::Member>& members, const std::string& stem);
  Error invalid(std::string_view what) const;

  Archive archive_;
  std::vector<Probe> probes_;
  double sample_rate_ = 0;
  std::size_t unit_size_ = 1;
  std::vector<Archive::Member> chunks_;
  std::uint64_t sample_bytes_ = 0;
  std::uint64_t missing_chunk_ = 0;

  std::vector<std::uint8_t> buffer_;
  std::size_t held_ = 0;  // bytes of a sample that two reads share
  std::size_t next_chunk_ = 0;
  bool in_chunk_ = false;
  Sample position_ = 0;
  Levels levels_ = 0;
};

}  // namespace modtap::logic
