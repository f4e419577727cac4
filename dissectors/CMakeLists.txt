pkg_check_modules(list_formats REQUIRED IMPORTED_TARGET pugixml uchardet yaml-cpp)
modtap_library(dissectors PUBLIC modtap_capture PRIVATE tomlplusplus::tomlplusplus PkgConfig::list_formats PkgConfig::zip)

file(GLOB profiles CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/profile/data/*.toml)
modtap_embed(${library} builtin_profile_files ${profiles})
