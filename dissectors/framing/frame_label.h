// What a framer decided about some bytes, packed so that an export can store it beside them. Reading the
// export back then gives the same frames, even where a filter took their neighbours away.
#pragma once

#include <cstdint>
#include <vector>

#include "dissectors/framing/match.h"

namespace modtap {

// Holds the framing, kind, role, unit, function, start time and the framer's notes. The time, side, bytes
// and marks travel in the Chunk.
std::vector<std::uint8_t> pack_label(const Frame& frame);

// Gives `sink` the frame of a labelled chunk. A label is never trusted over the bytes: where they do not pass
// their check, or the label cannot be read, the frame is damaged.
void deliver_labelled(const Chunk& chunk, framing::FrameSink& sink);

}  // namespace modtap
