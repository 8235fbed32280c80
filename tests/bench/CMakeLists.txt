# Each source is a program of the same name, with bench_ in front. Only the target `benchmarks` builds them.
add_custom_target(benchmarks)
file(GLOB programs CONFIGURE_DEPENDS *.cc)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(bench_${name} PRIVATE peakd_support peakd_configuration peakd_export PkgConfig::fftw)
  add_dependencies(benchmarks bench_${name})
endforeach()
