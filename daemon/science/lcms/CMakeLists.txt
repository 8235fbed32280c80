peakd_library(lcms)
target_compile_options(peakd_lcms PRIVATE ${numeric_options})
target_link_libraries(peakd_lcms PUBLIC peakd_spectrum peakd_profile PRIVATE fmt::fmt)
