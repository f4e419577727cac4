modtap_library(dissectors PUBLIC modtap_capture PRIVATE tomlplusplus::tomlplusplus)

file(GLOB profiles CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/profile/data/*.toml)
modtap_embed(modtap_dissectors builtin_profile_files ${profiles})
