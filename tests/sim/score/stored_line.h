// A line read back from NAME.trace and NAME.json.
#pragma once

#include <string>
#include <vector>

#include "tests/sim/line.h"

namespace modtap::sim {

// Gives the reads, the characters' values, the settings, the first fault and the intact frames, so only
// Score's first four counts mean anything. `stem` is the path without its ending.
Line load_line(const std::string& stem);

// The stems of the lines in a folder, sorted.
std::vector<std::string> stored_lines(const std::string& folder);

}  // namespace modtap::sim
