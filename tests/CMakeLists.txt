find_package(GTest REQUIRED)
find_package(nlohmann_json REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
pkg_check_modules(modbus REQUIRED IMPORTED_TARGET libmodbus)

add_library(modtap_test_support STATIC)
modtap_sources(modtap_test_support ${CMAKE_CURRENT_SOURCE_DIR}/support)
target_link_libraries(modtap_test_support PUBLIC modtap_base GTest::gmock nlohmann_json::nlohmann_json util)
target_compile_definitions(modtap_test_support PRIVATE MODTAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# The current folder as the GoogleTest program NAME_tests. Further arguments are libraries to link.
function(modtap_tests name)
  add_executable(${name}_tests)
  modtap_sources(${name}_tests ${CMAKE_CURRENT_SOURCE_DIR})
  # Optimising test code doubles the build and wins nothing.
  target_compile_options(${name}_tests PRIVATE -O0)
  target_link_libraries(${name}_tests PRIVATE ${ARGN} modtap_test_support GTest::gmock_main ${RAPIDCHECK_LIBRARY})
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 300 ENVIRONMENT RC_PARAMS=seed=20260314)
endfunction()
include(GoogleTest)

file(GLOB suites CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*/CMakeLists.txt)
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
