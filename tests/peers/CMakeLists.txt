modtap_tests(peers PkgConfig::modbus)
add_dependencies(peers_tests modtap)
