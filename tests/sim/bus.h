// Plays a scenario: masters poll, slaves answer or fail to, and everything goes onto one wire.
#pragma once

#include <vector>

#include "dissectors/frame.h"
#include "tests/sim/scenario.h"

namespace modtap::sim {

struct Transmission {
  Time start{};
  Time end{};
  Buffer bytes;
  Kind kind = Kind::request;  // request, response, exception or echo
  std::uint8_t unit = 0;
};

struct Activity {
  Wire wire;
  std::vector<Transmission> transmissions;  // by their start
};

Activity play(const Scenario& scenario);

}  // namespace modtap::sim
