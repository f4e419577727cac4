modtap_tests(tui modtap_tui)
add_dependencies(tui_tests modtap)
