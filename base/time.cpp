#include "base/time.h"

#include <fmt/format.h>

#include <ctime>

namespace modtap {

std::string format_time(Time time) {
  const std::time_t seconds = time / 1s;
  if (!has_date(time)) return fmt::format("{}.{:06}", seconds, time % 1s / 1us);
  std::tm utc{};
  gmtime_r(&seconds, &utc);
  return fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:02}.{:03}", utc.tm_year + 1900, utc.tm_mon + 1,
                     utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec, time % 1s / 1ms);
}

std::string format_duration(Duration span) {
  if (span < 1ms) return fmt::format("{} us", span / 1us);
  if (span < 10ms) return fmt::format("{:.2f} ms", to_milliseconds(span));
  if (span < 100ms) return fmt::format("{:.1f} ms", to_milliseconds(span));
  if (span < 1s) return fmt::format("{} ms", span / 1ms);
  if (span < 10s) return fmt::format("{:.2f} s", to_seconds(span));
  if (span < 100s) return fmt::format("{:.1f} s", to_seconds(span));
  if (span < 1h) return fmt::format("{} min {:02} s", span / 1min, span % 1min / 1s);
  return fmt::format("{} h {:02} min", span / 1h, span % 1h / 1min);
}

}  // namespace modtap
