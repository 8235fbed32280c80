add_subdirectory(formats)
add_subdirectory(tables)
peakd_library(watchers)
target_link_libraries(peakd_watchers PUBLIC peakd_formats peakd_tables PRIVATE PkgConfig::xxhash Threads::Threads)
