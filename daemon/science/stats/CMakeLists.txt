peakd_library(stats)
target_compile_options(peakd_stats PRIVATE ${numeric_options})
# The distributions are slow to compile, and gain nothing from it.
set_source_files_properties(distributions.cc PROPERTIES COMPILE_OPTIONS -O1)
target_link_libraries(peakd_stats PUBLIC peakd_spectrum PRIVATE Boost::headers Eigen3::Eigen)
