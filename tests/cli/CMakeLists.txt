modtap_tests(cli modtap_dissectors)
add_dependencies(cli_tests modtap)
