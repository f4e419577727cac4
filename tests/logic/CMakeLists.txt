modtap_tests(logic modtap_sim PkgConfig::zip)
