modtap_library(base PUBLIC fmt::fmt Threads::Threads)
target_compile_definitions(${library} PUBLIC MODTAP_VERSION="${PROJECT_VERSION}")
