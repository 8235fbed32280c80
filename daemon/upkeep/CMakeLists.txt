peakd_library(upkeep)
target_link_libraries(peakd_upkeep PUBLIC peakd_configuration peakd_export PRIVATE ${CMAKE_DL_LIBS})
# Only its headers: see webhook.cc.
target_include_directories(peakd_upkeep SYSTEM PRIVATE ${CURL_INCLUDE_DIRS})
