modtap_tests(text modtap_capture)
