if(NOT TARGET modtap_fuzz_targets)
  add_subdirectory(targets)
endif()

# One program for all targets, because linking the product under sanitizers is slow.
add_executable(modtap-fuzz main.cpp)
target_link_libraries(modtap-fuzz PRIVATE modtap_fuzz_targets)
target_link_options(modtap-fuzz PRIVATE -fsanitize=fuzzer)

if(MODTAP_LARGE_UNITS)
  return()  # what follows needs the libraries apart
endif()

# The readers of text become a unit of their own, so that they can be compiled with other options.
get_target_property(sources modtap_capture SOURCES)
list(FILTER sources EXCLUDE REGEX "/capture/text/")
set_target_properties(modtap_capture PROPERTIES SOURCES "${sources};$<TARGET_OBJECTS:modtap_text>")
add_library(modtap_text OBJECT)
modtap_sources(modtap_text ${PROJECT_SOURCE_DIR}/capture/text)
foreach(property COMPILE_DEFINITIONS COMPILE_OPTIONS INCLUDE_DIRECTORIES)
  set_target_properties(modtap_text PROPERTIES ${property} $<TARGET_PROPERTY:modtap_capture,${property}>)
endforeach()

# Tracing comparisons finds the magic numbers in capture files. The readers of text, the framer and the analysis
# compare single bytes in their inner loops, where it takes about half of the time.
foreach(library modtap_text modtap_dissectors modtap_analyzer)
  target_compile_options(${library} PRIVATE -fno-sanitize-coverage=trace-cmp)
endforeach()
