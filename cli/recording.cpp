#include "cli/recording.h"

namespace modtap::cli {

std::unique_ptr<Recorder> make_recorder(const Arguments& arguments, const Devices& devices) {
  return std::make_unique<Recorder>(RecorderOptions{arguments.write, overwriting_of(arguments),
                                                    settings_of(arguments, devices), arguments.rotate_size,
                                                    arguments.rotate_time, arguments.keep});
}

Overwriting overwriting_of(const Arguments& arguments) {
  Overwriting overwriting{arguments.force, arguments.operands};
  // Any of these may name a profile's file.
  for (const std::string& device : arguments.devices) {
    overwriting.inputs.push_back(device);
    overwriting.inputs.push_back(device.substr(device.find('=') + 1));
  }
  overwriting.inputs.push_back(arguments.policy);
  return overwriting;
}

std::vector<recording::Setting> settings_of(const Arguments& arguments, const Devices& devices) {
  std::vector<recording::Setting> settings;
  for (std::string& assignment : devices.stored_assignments())
    settings.push_back({"device", std::move(assignment)});
  if (arguments.framing) settings.push_back({"framing", std::string(name(*arguments.framing))});
  return settings;
}

}  // namespace modtap::cli
