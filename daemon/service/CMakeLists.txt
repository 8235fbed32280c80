peakd_library(service)
target_link_libraries(
  peakd_service
  PUBLIC peakd_pipeline peakd_watchers
  PRIVATE peakd_web CURL::libcurl Boost::headers OpenSSL::Crypto PkgConfig::systemd PkgConfig::zmq spdlog::spdlog tomlplusplus::tomlplusplus)

add_executable(peakd main.cc)
target_link_libraries(peakd PRIVATE peakd_service)
