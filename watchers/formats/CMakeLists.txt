peakd_library(formats)
target_link_libraries(peakd_formats PUBLIC peakd_protocol PRIVATE EXPAT::EXPAT OpenSSL::Crypto ZLIB::ZLIB ${MSNUMPRESS})
