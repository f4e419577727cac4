modtap_tests(filter modtap_analyzer)
add_dependencies(filter_tests modtap)
