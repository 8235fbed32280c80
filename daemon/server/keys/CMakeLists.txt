peakd_library(keys)
target_link_libraries(peakd_keys PUBLIC peakd_protocol PRIVATE OpenSSL::Crypto)
