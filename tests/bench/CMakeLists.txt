add_executable(modtap-bench)
modtap_sources(modtap-bench ${CMAKE_CURRENT_SOURCE_DIR})
# A slow yardstick would flatter modtap, so it is optimised in every build. The rest only waits for programs.
set_source_files_properties(yardsticks.cpp PROPERTIES COMPILE_OPTIONS "-O2;-U_GLIBCXX_ASSERTIONS")
target_compile_options(modtap-bench PRIVATE -O1)
target_link_libraries(modtap-bench PRIVATE modtap_sim modtap_test_support PkgConfig::pcap Boost::program_options)
