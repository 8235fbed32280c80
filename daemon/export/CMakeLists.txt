peakd_library(export)
target_link_libraries(peakd_export PUBLIC peakd_protocol peakd_profile peakd_lcms peakd_stats PRIVATE OpenSSL::Crypto ZLIB::ZLIB)
