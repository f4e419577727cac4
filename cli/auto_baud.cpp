#include "cli/auto_baud.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>

#include "analyzer/autobaud/search.h"
#include "base/error.h"
#include "base/text.h"
#include "cli/console.h"

namespace modtap::cli {
namespace {

// One line that rewrites itself on a terminal; elsewhere, a line for each setting.
class SearchDisplay {
 public:
  SearchDisplay() = default;
  SearchDisplay(const SearchDisplay&) = delete;
  SearchDisplay& operator=(const SearchDisplay&) = delete;
  ~SearchDisplay() { rewrite({}); }

  void show(const autobaud::Step& step) const {
    const std::string trying = "trying " + step.line.to_string();
    if (!terminal_ && step.bytes == 0) tell(trying);
    rewrite(step.bytes == 0 ? fmt::format("modtap: {}: waiting for traffic", trying)
                            : fmt::format("modtap: {}: {}, {}", trying, plural(step.bytes, "byte"),
                                          plural(step.frames, "frame")));
  }

 private:
  void rewrite(const std::string& text) const {
    if (terminal_) std::fputs(("\r\x1b[K" + text).c_str(), stderr);
  }

  bool terminal_ = isatty(STDERR_FILENO) != 0;
};

autobaud::Finding search_port(const std::string& path, const Arguments& arguments) {
  const auto port = open_tty(path, arguments.source.line.applied_to({}));
  const SearchDisplay display;
  try {
    return autobaud::search(*port, {arguments.source.line.format, arguments.framing, arguments.duration,
                                    [&](const autobaud::Step& step) { display.show(step); }});
  } catch (const Error& error) {
    throw Error(fmt::format("--baud auto on {}: {}", path, error.what()), error.remedy());
  }
}

}  // namespace

LineSettings find_line_settings(const std::string& port, const Arguments& arguments) {
  const autobaud::Finding finding = search_port(port, arguments);
  std::string text = fmt::format("found {}, {} framing", finding.line.to_string(), name(finding.framing));
  for (const std::string& doubt : finding.doubts) text += "; " + doubt;
  tell(text);
  return finding.line;
}

}  // namespace modtap::cli
