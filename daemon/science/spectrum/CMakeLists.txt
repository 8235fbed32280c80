file(GLOB parts CONFIGURE_DEPENDS absorption/*.cc multiscale/*.cc)
peakd_library(spectrum ${parts})
target_compile_options(peakd_spectrum PRIVATE ${numeric_options})
target_link_libraries(peakd_spectrum PRIVATE PkgConfig::fftw Eigen3::Eigen)
