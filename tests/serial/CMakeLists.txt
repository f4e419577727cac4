modtap_tests(serial modtap_capture)
