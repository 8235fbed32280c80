peakd_library(http)
target_link_libraries(peakd_http PUBLIC peakd_server peakd_upkeep PRIVATE peakd_dashboard Boost::headers OpenSSL::SSL)
