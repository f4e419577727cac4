modtap_library(capture PUBLIC modtap_base PRIVATE PkgConfig::pcap PkgConfig::zstd PkgConfig::zip ZLIB::ZLIB)
