modtap_tests(reports modtap_analyzer)
