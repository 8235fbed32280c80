peakd_library(runtime)
target_link_libraries(peakd_runtime PUBLIC peakd_protocol Threads::Threads PRIVATE spdlog::spdlog)
