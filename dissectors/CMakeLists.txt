modtap_library(dissectors PUBLIC modtap_capture PRIVATE tomlplusplus::tomlplusplus)
