#include <fmt/format.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/recording.h"
#include "cli/session.h"
#include "plugins/export/exporter.h"

namespace modtap::cli {

int run_export(const Arguments& arguments) {
  if (arguments.write.empty())
    throw Error("export needs a file to write",
                "Add -w FILE.pcapng, -w FILE.pcap, or -w - for standard output.");
  const std::string name = lower(arguments.write);
  const bool is_pcap = name.ends_with(".pcap") || name.ends_with(".cap");

  Arguments reading = arguments;
  reading.write.clear();
  Session session(reading);
  // The records carry their framing with them.
  reading.framing.reset();
  Exporter exporter(OutputFile(arguments.write, overwriting_of(arguments)),
                    {is_pcap ? CaptureFormat::pcap : CaptureFormat::pcapng, arguments.plain_rtu,
                     [&] { return settings_of(reading, session.devices()); }});
  session.add_filtered(exporter);
  session.run([&] { exporter.flush(); });
  exporter.close();

  if (!exporter.settings_stored())
    tell({Notice::Level::warning, "settings-not-stored",
          "the --device profiles are too long to store in a pcap file; a .pcapng would keep them"});
  if (arguments.write != "-" && isatty(STDERR_FILENO) != 0)
    tell(fmt::format("wrote {} to {}", plural(exporter.packets(), "packet"), arguments.write));
  return 0;
}

}  // namespace modtap::cli
