add_subdirectory(cpp)
add_subdirectory(dashboard)
add_subdirectory(peakctl)
add_subdirectory(peaksim)
