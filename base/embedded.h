// Files compiled into the binary by modtap_embed() in cmake/targets.cmake.
#pragma once

#include <span>
#include <string_view>

namespace modtap {

struct EmbeddedFile {
  std::string_view name;  // without its folder
  std::string_view content;
};

}  // namespace modtap
