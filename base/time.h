// Capture time. It always comes from the capture, never from the clock, so a replay gives the same result.
#pragma once

#include <chrono>
#include <string>

namespace modtap {

using namespace std::chrono_literals;

// Since the Unix epoch where the capture knows the date; otherwise since its own start, or since midnight.
using Time = std::chrono::nanoseconds;
using Duration = std::chrono::nanoseconds;

// Readers keep times within 0..kLatestTime (the year 2116), so that sums and differences cannot overflow.
inline constexpr Time kLatestTime{std::int64_t{1} << 62};

constexpr bool has_date(Time time) { return time > std::chrono::years{10}; }
constexpr double to_seconds(Duration span) { return std::chrono::duration<double>(span).count(); }
constexpr double to_milliseconds(Duration span) { return to_seconds(span) * 1000; }

// "2026-03-14 09:26:53.007" in UTC for a dated time, otherwise seconds: "12.345678".
std::string format_time(Time time);
// Three digits and a unit: "850 us", "20.0 ms", "1.50 s", "3 min 20 s", "2 h 05 min".
std::string format_duration(Duration span);

}  // namespace modtap
