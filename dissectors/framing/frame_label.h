// What a framer decided about some bytes, packed so that an export can store it beside them. Reading the
// export back then gives the same frames, even where a filter took their neighbours away.
#pragma once

#include <cstdint>
#include <vector>

#include "dissectors/frame.h"

namespace modtap {

// Holds the framing, kind, role, unit, function, start time and the framer's notes. The time, side, bytes
// and marks travel in the Chunk.
std::vector<std::uint8_t> pack_label(const Frame& frame);

}  // namespace modtap
