// Tells from the start of a file which reader it needs.
#pragma once

#include <memory>
#include <string_view>

#include "base/encoding.h"
#include "capture/text/reader.h"

namespace modtap::text {

inline constexpr std::size_t kHeadSize = 64 << 10;

struct Detection {
  std::unique_ptr<LineReader> reader;  // none for a raw dump
  Encoding encoding = Encoding::utf8;
  bool sure = true;  // false while the head has only a title or the like, and more of it would help
};

// `whole`: nothing follows `head`. `format` is one of text_format_names(), or empty to go by content.
Detection detect(Bytes head, bool whole, std::string_view format);

}  // namespace modtap::text
