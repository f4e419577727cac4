// Finds a line's speed, format and framing by listening at one setting after another.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "capture/serial/port.h"
#include "dissectors/frame.h"

namespace modtap::autobaud {

struct Step {
  LineSettings line;
  std::size_t bytes = 0;  // heard so far at this setting
  std::size_t frames = 0;
};

struct Options {
  std::optional<std::string> format;  // the only one to try: "8E1"
  std::optional<Framing> framing;
  std::optional<Duration> limit;
  // Called as each setting is tried, and as bytes come.
  std::function<void(const Step&)> on_step;
};

struct Finding {
  LineSettings line;
  Framing framing = Framing::rtu;
  std::vector<std::string> doubts;  // what listening could not tell
};

// Waits for as long as the line is silent. Throws Error at the limit, on a stop request, where the port goes
// away, and where the line is busy but every setting has failed three times.
Finding search(Port& port, const Options& options);

}  // namespace modtap::autobaud
