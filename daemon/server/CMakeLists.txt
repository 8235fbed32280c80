peakd_library(server)
target_link_libraries(peakd_server PUBLIC peakd_ingest peakd_keys)

add_subdirectory(keys)
add_subdirectory(zmq)
add_subdirectory(http)
