peakd_library(identify)
target_link_libraries(peakd_identify PUBLIC peakd_study peakd_formats peakd_tables PRIVATE PkgConfig::xxhash)
