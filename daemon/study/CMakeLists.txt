file(GLOB columns CONFIGURE_DEPENDS columns/*.cc)
peakd_library(study ${columns})
target_link_libraries(peakd_study PUBLIC peakd_process peakd_runtime peakd_store PRIVATE Boost::headers)
