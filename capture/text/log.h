// One tolerant reader for the logs of Modbus tools, terminal programs and home-made firmware.
#pragma once

#include <memory>

#include "capture/text/reader.h"

namespace modtap::text {

// What the reader found in the sample, for those who must choose between it and another.
struct LogSurvey {
  std::size_t lines = 0;         // with bus bytes
  std::size_t ascii_frames = 0;  // of them, Modbus ASCII frames with no time or direction
  bool proven = false;           // some of the bytes are frames for certain
  bool annotated = false;        // it has times, or both directions
};

std::unique_ptr<LineReader> make_log_reader(Sample sample, LogSurvey& survey);

}  // namespace modtap::text
