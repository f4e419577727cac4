modtap_tests(audit modtap_analyzer modtap_packets)
add_dependencies(audit_tests modtap)
