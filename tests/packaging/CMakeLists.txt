modtap_tests(packaging)
add_dependencies(packaging_tests modtap)
