peakd_library(stats)
target_compile_options(peakd_stats PRIVATE ${numeric_options})
target_link_libraries(peakd_stats PUBLIC peakd_spectrum PRIVATE Eigen3::Eigen)
