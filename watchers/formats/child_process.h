#pragma once

#include <chrono>
#include <filesystem>
#include <stop_token>
#include <string>
#include <vector>

namespace peakd {

struct ChildProcess {
  std::vector<std::string> arguments;  // The program first, found on PATH. No shell sees them.
  std::filesystem::path folder;        // Its working folder, where its output goes to "stdout" and "stderr".
  std::chrono::milliseconds timeout{};
};

// Runs it to its end, and then ends whatever it has left running. Throws InputError, naming the program, if it is
// missing, fails or runs out of time.
// A request to stop ends it as a timeout does.
void RunToEnd(const ChildProcess& child, const std::stop_token& stop);

}  // namespace peakd
