// Small helpers for strings that people type and read.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"

namespace modtap {

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);

// The whole of `text` as a whole number: 58, 0x3A or 3Ah.
std::optional<std::int64_t> parse_integer(std::string_view text);

// Lower-case hex, with `separator` between the bytes.
std::string to_hex(Bytes bytes, std::string_view separator = {});

// "1 frame", "2 frames".
std::string plural(std::uint64_t count, std::string_view noun);

// The candidate closest to a mistyped `word`, or nothing where none is close.
std::optional<std::string> nearest(std::string_view word, std::span<const std::string> candidates);

// Latin-1 bytes, such as a device's strings, as UTF-8.
std::string from_latin1(Bytes bytes);

}  // namespace modtap
