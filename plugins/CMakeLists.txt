modtap_library(plugins PUBLIC modtap_analyzer)

file(GLOB lua_modules CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/wireshark/lua/*.lua)
modtap_embed(${library} lua_modules ${lua_modules})
