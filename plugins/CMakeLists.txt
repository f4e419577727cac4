modtap_library(plugins PUBLIC modtap_analyzer)
target_compile_definitions(modtap_plugins PRIVATE MODTAP_VERSION="${PROJECT_VERSION}")

file(GLOB lua_modules CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/wireshark/lua/*.lua)
modtap_embed(modtap_plugins lua_modules ${lua_modules})
