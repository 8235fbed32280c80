// What the programs print. Data goes to standard output and all else to standard error, so that data can be piped.
#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <string_view>

namespace peakd {

// Runs a command and turns what it throws into a message and an exit status: 2 for a UsageError, 1 for any other.
int RunCommand(std::string_view program, const std::function<int()>& command);

// Data, to standard output. Throws Error if it cannot be written.
void PrintData(std::string_view text);

// One line for people, to standard error.
void PrintMessage(std::string_view text);

// A line on standard error that redraws itself, if that is a terminal. Use from one thread at a time.
class Progress {
 public:
  explicit Progress(std::string verb);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // Draws at most ten times a second, so it may be called for every item.
  void Show(size_t done, size_t total);

 private:
  std::string verb_;
  std::chrono::steady_clock::time_point last_shown_;
};

}  // namespace peakd
