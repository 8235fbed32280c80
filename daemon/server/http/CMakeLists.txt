peakd_library(web)
target_link_libraries(peakd_web PUBLIC peakd_protocol PRIVATE peakd_dashboard Boost::headers OpenSSL::SSL Threads::Threads)
