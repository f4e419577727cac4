#include <fmt/format.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/session.h"

namespace modtap::cli {

int run_record(const Arguments& arguments) {
  if (arguments.write.empty())
    throw Error("record needs a file to write", "Add -w FILE.pcapng, or -w - for standard output.");
  Arguments unattended = arguments;
  unattended.source.reconnect = true;
  Session session(unattended);
  session.run();
  if (arguments.write != "-" && isatty(STDERR_FILENO) != 0)
    tell(fmt::format("recorded {}", plural(session.pipeline().valid_frames(), "valid frame")));
  return 0;
}

}  // namespace modtap::cli
