add_subdirectory(${PROJECT_SOURCE_DIR}/fuzz/targets fuzz_targets)
modtap_tests(corpus modtap_fuzz_targets)
