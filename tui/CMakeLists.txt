modtap_library(tui PUBLIC modtap_analyzer PRIVATE PkgConfig::ncurses PkgConfig::zstd)
