file(GLOB multiscale CONFIGURE_DEPENDS multiscale/*.cc)
peakd_library(spectrum ${multiscale})
target_compile_options(peakd_spectrum PRIVATE ${numeric_options})
target_link_libraries(peakd_spectrum PRIVATE PkgConfig::fftw Eigen3::Eigen)
