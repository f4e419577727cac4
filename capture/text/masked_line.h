// A line of a log made ready for the search for its bytes: in lower case, and with kMasked in the place of
// its times, its offset and its counters.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "capture/text/byte_run.h"
#include "capture/text/stamp.h"

namespace modtap::text {

class MaskedLine {
 public:
  // Reuses the buffer. `text` must outlast its use here. `colon_bytes`: as for take_stamp().
  void assign(std::string_view text, bool colon_bytes);
  // Goes on masking numbers from the left, until `count` have been taken for counters.
  void mask_counters(int count);

  std::string_view text() const { return text_; }
  std::string_view masked() const { return masked_; }
  const Stamp& stamp() const { return stamp_; }
  // Whether the last counter was neither 00 nor FF, so is no stray byte.
  bool has_odd_counter() const { return odd_counter_; }

 private:
  void mask(std::size_t from, std::size_t to);

  std::string_view text_;
  std::string masked_;
  Stamp stamp_;
  int counters_ = 0;
  std::size_t searched_ = 0;  // for counters
  bool odd_counter_ = false;
};

// Whether one of the styles has colons between its bytes.
bool has_colon_bytes(std::span<const Style> styles);

}  // namespace modtap::text
