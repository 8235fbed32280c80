peakd_library(commands)
target_link_libraries(peakd_commands PUBLIC peakd_http peakd_zmq PRIVATE Boost::headers OpenSSL::Crypto PkgConfig::systemd PkgConfig::zmq)

add_executable(peakd main.cc)
target_link_libraries(peakd PRIVATE peakd_commands)
