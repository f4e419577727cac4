add_executable(modtap)
modtap_product(modtap)
target_link_libraries(modtap PRIVATE modtap_tui modtap_plugins Boost::program_options)
