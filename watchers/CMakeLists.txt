add_subdirectory(formats)
peakd_library(watchers)
target_link_libraries(peakd_watchers PUBLIC peakd_formats PRIVATE PkgConfig::xxhash Threads::Threads)
