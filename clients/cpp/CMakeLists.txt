peakd_library(client)
target_link_libraries(peakd_client PUBLIC peakd_protocol PRIVATE PkgConfig::zmq)
