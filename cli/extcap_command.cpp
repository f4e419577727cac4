#include "analyzer/filter/filter.h"
#include "base/error.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/recording.h"
#include "cli/session.h"
#include "dissectors/profile/catalog.h"
#include "plugins/export/exporter.h"
#include "plugins/wireshark/extcap.h"

namespace modtap::cli {
namespace {

Arguments extcap_arguments(const wireshark::ExtcapCall& call) {
  Arguments arguments;
  arguments.operands = {call.source()};
  arguments.source.reconnect = true;
  arguments.filter = call.value("extcap-capture-filter");

  const std::string baud = call.value("baud");
  arguments.auto_baud = baud == "auto";
  if (!baud.empty() && !arguments.auto_baud) {
    const std::int64_t speed = parse_integer(baud).value_or(0);
    if (speed < LineSettings::kSlowest || speed > LineSettings::kFastest)
      throw Error("'" + baud + "' is no baud rate", "Give a speed such as 9600, or auto.");
    arguments.source.line.baud = static_cast<std::uint32_t>(speed);
  }
  // Wireshark always sends a format, which must not bind the search.
  if (const std::string format = call.value("line"); !format.empty() && !arguments.auto_baud) {
    if (!with_format({}, format))
      throw Error("'" + format + "' is no character format", "Give one such as 8N1.");
    arguments.source.line.format = format;
  }
  for (const Framing framing : {Framing::rtu, Framing::ascii, Framing::tcp}) {
    if (call.value("framing") == name(framing)) arguments.framing = framing;
  }
  const std::string devices = call.value("device");
  for (const std::string_view device : split(devices, ',')) {
    if (!trim(device).empty()) arguments.devices.emplace_back(trim(device));
  }
  return arguments;
}

// Wireshark shows whatever comes on stderr as a failure, which mere information is not.
class WarningsOnly final : public Observer {
  void on_record(const Record& /*record*/) override {}
  void on_notice(const Notice& notice) override {
    if (notice.level == Notice::Level::warning) tell(notice);
  }
};

void capture_for_wireshark(const wireshark::ExtcapCall& call) {
  if (call.value("fifo").empty()) throw Error("--capture needs --fifo");
  // First of all, since Wireshark waits for the pipe to open even where we fail.
  OutputFile pipe(call.value("fifo"), {});
  const Arguments arguments = extcap_arguments(call);
  Session session(arguments);
  Exporter exporter(std::move(pipe), {.settings = [&] { return settings_of(arguments, session.devices()); }});
  WarningsOnly warnings;
  session.add(warnings);
  session.add_filtered(exporter);
  exporter.start();
  do {
    exporter.flush();
  } while (session.step());
  session.finish();
  exporter.close();
}

// Any output tells Wireshark that the filter is wrong.
void check_capture_filter(const std::string& filter) {
  try {
    Filter::parse(filter);
  } catch (const FilterError& error) {
    print(error.problem() + "\n");
  }
}

}  // namespace

int run_extcap(std::span<const std::string> words) {
  const wireshark::ExtcapCall call(words);
  if (call.has("extcap-interfaces")) {
    print(wireshark::extcap_interfaces(list_serial_ports()));
  } else if (call.has("extcap-dlts")) {
    print(wireshark::extcap_link_types());
  } else if (call.has("extcap-config")) {
    print(wireshark::extcap_options(call.value("extcap-interface"), profile_names()));
  } else if (call.has("capture")) {
    capture_for_wireshark(call);
  } else if (call.has("extcap-capture-filter")) {
    check_capture_filter(call.value("extcap-capture-filter"));
  } else if (call.has("extcap-version")) {
    print(wireshark::extcap_interfaces({}));
  } else {
    throw Error("the extcap command is for Wireshark to call",
                "Set that up with 'modtap wireshark install'.");
  }
  return 0;
}

}  // namespace modtap::cli
