// The speeds that devices offer, to which a measured speed is rounded.
#pragma once

#include <array>
#include <cstdint>

namespace modtap {

inline constexpr std::array<std::uint32_t, 21> kUsualBauds{
    300,   600,    1200,   2400,   4800,   9600,   14400,  19200,  28800,  38400,  57600,
    76800, 115200, 128000, 187500, 230400, 250000, 460800, 500000, 921600, 1000000};

}  // namespace modtap
