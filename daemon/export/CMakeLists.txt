peakd_library(export)
target_link_libraries(peakd_export PUBLIC peakd_study PRIVATE peakd_tables OpenSSL::Crypto ZLIB::ZLIB)
