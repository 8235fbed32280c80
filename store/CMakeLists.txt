peakd_library(store)
target_link_libraries(peakd_store PUBLIC peakd_protocol PRIVATE ${ROCKSDB} PkgConfig::zstd)
set_source_files_properties(raw_codec.cc PROPERTIES SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS -O3)

if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set(checksum _ZN7rocksdb6crc32c6ExtendEjPKcm) # rocksdb::crc32c::Extend
  target_compile_definitions(peakd_store PRIVATE PEAKD_CHECKSUM_SYMBOL="${checksum}")
  target_link_options(peakd_store INTERFACE LINKER:--wrap=${checksum},--undefined=__wrap_${checksum})
endif()
