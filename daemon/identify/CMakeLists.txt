peakd_library(search)
target_link_libraries(peakd_search PUBLIC peakd_lcms peakd_formats peakd_tables PRIVATE PkgConfig::xxhash)
