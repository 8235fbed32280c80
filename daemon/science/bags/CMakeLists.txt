peakd_library(bags)
target_compile_options(peakd_bags PRIVATE ${numeric_options})
target_link_libraries(peakd_bags PUBLIC peakd_spectrum PRIVATE Boost::headers)
