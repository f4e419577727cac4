modtap_tests(lines modtap_score)
