// Numbered runs, written as a shell writes them: "Input {1..8}", "{Mains,Generator} {L1,L2,L3} voltage".
#pragma once

#include <string>
#include <vector>

#include "dissectors/profile/load/node.h"

namespace modtap::profile_load {

inline constexpr std::size_t kLongestRun = 4096;

// The names that a node's text stands for, the last braces varying fastest. Braces that hold neither a range
// nor a comma are plain text. Throws Error.
std::vector<std::string> expand_run(const Node& pattern);

}  // namespace modtap::profile_load
