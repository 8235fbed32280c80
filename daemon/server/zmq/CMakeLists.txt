peakd_library(zmq)
target_link_libraries(peakd_zmq PUBLIC peakd_server peakd_identify peakd_upkeep PRIVATE Boost::headers PkgConfig::zmq)
