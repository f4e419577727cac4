modtap_tests(sim modtap_score)
