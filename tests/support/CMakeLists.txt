peakd_library(support)
target_link_libraries(peakd_support PUBLIC peakd_ingest peakd_simulator)

add_subdirectory(faulty_disk)
