# Each source is a program of the same name, with bench_ in front.
file(GLOB programs CONFIGURE_DEPENDS *.cc)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} ${source})
  target_link_libraries(bench_${name} PRIVATE peakd_support peakd_service PkgConfig::fftw)
endforeach()
