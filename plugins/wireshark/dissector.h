// The Lua dissector as the one file that Wireshark loads: the modules in lua/, and tables made from profiles.
#pragma once

#include <span>
#include <string>

#include "dissectors/profile/profile.h"

namespace modtap::wireshark {

// `assignments` is the default of the plugin's preference, such as "5=atl610,dmg".
std::string lua_dissector(std::span<const Profile* const> profiles, std::string_view assignments = {});

}  // namespace modtap::wireshark
