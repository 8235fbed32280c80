peakd_library(profile)
target_compile_options(peakd_profile PRIVATE ${numeric_options})
target_link_libraries(peakd_profile PUBLIC peakd_spectrum)
