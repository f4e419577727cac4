// The example capture, examples/simulated-network.pcapng: two minutes of a plant network, and a visitor.
#pragma once

#include <string>

namespace modtap::packets {

std::string example_network();

}  // namespace modtap::packets
