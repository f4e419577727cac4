modtap_library(plugins PUBLIC modtap_analyzer)
