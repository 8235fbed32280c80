# One program holds all targets. The ordinary build only compiles it, so that it is linted and cannot rot.
add_library(fuzz_targets OBJECT parsers.cc)
target_link_libraries(fuzz_targets PUBLIC peakd_identify)
if(PEAKD_FUZZ)
  add_executable(fuzz_parsers)
  target_link_libraries(fuzz_parsers PRIVATE fuzz_targets)
  target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer)
endif()
