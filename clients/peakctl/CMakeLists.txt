peakd_library(peakctl)
target_link_libraries(peakd_peakctl PUBLIC peakd_client peakd_watchers)

add_executable(peakctl main.cc)
target_link_libraries(peakctl PRIVATE peakd_peakctl)
