// A frame taken apart into named fields, each with its byte span, for a field tree and a hex pane.
#pragma once

#include <string>
#include <vector>

#include "dissectors/frame.h"

namespace modtap {

struct ByteSpan {
  std::size_t offset = 0;
  std::size_t length = 0;

  friend bool operator==(const ByteSpan&, const ByteSpan&) = default;
};

struct Field {
  std::string name;
  std::string text;  // UTF-8; may hold control characters from the bus
  ByteSpan span;     // in Frame::raw
  int depth = 0;     // 1 for a part of the last field of depth 0 before it
};

// The fields of depth 0 cover `frame.raw`, in order. Register and coil data is one field, named "Data".
std::vector<Field> frame_fields(const Frame& frame);

// Where some bytes of `frame.pdu` stand in `frame.raw`.
ByteSpan raw_span(const Frame& frame, ByteSpan in_pdu);

}  // namespace modtap
