// Text files as Windows, spreadsheets and editors save them, turned into plain UTF-8.
#pragma once

#include <string>

#include "base/bytes.h"

namespace modtap {

// Takes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252. Lines end in \n.
std::string decode_text(Bytes file);

// A whole text file, through decode_text(). `what` is its kind, for errors: "profile". Throws Error where the
// file cannot be read or is longer than `limit` bytes.
std::string read_text_file(const std::string& path, std::string_view what, std::size_t limit);

}  // namespace modtap
