modtap_tests(net modtap_analyzer modtap_packets)
add_dependencies(net_tests modtap)
