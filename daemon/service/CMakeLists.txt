peakd_library(service)
target_link_libraries(
  peakd_service
  PUBLIC peakd_pipeline peakd_watchers
  PRIVATE peakd_web ${CMAKE_DL_LIBS} Boost::headers OpenSSL::Crypto PkgConfig::systemd PkgConfig::zmq spdlog::spdlog tomlplusplus::tomlplusplus)
# Only its headers: see webhook.cc.
target_include_directories(peakd_service SYSTEM PRIVATE ${CURL_INCLUDE_DIRS})

add_executable(peakd main.cc)
target_link_libraries(peakd PRIVATE peakd_service)
