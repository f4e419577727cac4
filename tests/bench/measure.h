// Times a whole program from outside, as its user waits for it.
#pragma once

#include <string>
#include <vector>

#include "base/time.h"

namespace modtap::bench {

using Command = std::vector<std::string>;

struct Measurement {
  Duration wall{};
  double peak_mib = 0;  // resident
};

// The median of `runs`, with the output going to /dev/null. Throws where the program fails.
Measurement measure(const Command& command, int runs);
// The same, up to the first byte of output.
Measurement measure_first_output(const Command& command, int runs);

}  // namespace modtap::bench
