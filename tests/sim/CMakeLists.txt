# The simulator uses nothing of the product but its plain types.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(modtap_sim STATIC ${sources})
set_target_properties(modtap_sim PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# Fused multiply-adds round differently, and a seed must give the same line on every machine.
target_compile_options(modtap_sim PRIVATE -O1 -ffp-contract=off -Wall -Wextra -Wno-missing-field-initializers)
target_link_libraries(modtap_sim PUBLIC modtap_capture)

add_executable(modtap-sim programs/sim.cpp)
target_compile_options(modtap-sim PRIVATE -O0)
target_link_libraries(modtap-sim PRIVATE modtap_sim Boost::program_options)
