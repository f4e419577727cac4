// The example recording, examples/simulated-plant.trace: six Lovato devices through a power cut.
#pragma once

#include <string>

#include "tests/sim/line.h"

namespace modtap::sim {

Line simulate_plant();
// With the comment that tells its story.
std::string plant_trace();

}  // namespace modtap::sim
