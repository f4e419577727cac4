// The state of a device at one frame, as far as naming that frame needs it. Small and trivially copyable.
#pragma once

#include <cstdint>

namespace modtap {

class Profile;

inline constexpr std::uint32_t kNoDevice = UINT32_MAX;

struct DeviceContext {
  std::uint32_t index = kNoDevice;   // into Devices; dense, and stable for the whole capture
  const Profile* profile = nullptr;  // null for an unknown device; a profile lives as long as its Devices
};

}  // namespace modtap
