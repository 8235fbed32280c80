file(GLOB comparison CONFIGURE_DEPENDS comparison/*.cc)
peakd_library(export ${comparison})
target_link_libraries(peakd_export PUBLIC peakd_study PRIVATE peakd_tables OpenSSL::Crypto ZLIB::ZLIB)
