#include "protocol/console.h"

#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <system_error>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// Returns to the start of the line and clears it, so that a message replaces a progress line.
std::string_view ClearLine() {
  static const bool kTerminal = isatty(STDERR_FILENO) != 0;
  return kTerminal ? "\r\033[K" : "";
}

void ToStandardError(const std::string& text) { static_cast<void>(std::fputs(text.c_str(), stderr)); }

}  // namespace

int RunCommand(std::string_view program, const std::function<int()>& command) {
  try {
    return command();
  } catch (const std::filesystem::filesystem_error& error) {
    PrintMessage(fmt::format("{}: '{}': {}; check the path and its permissions", program,
                             Printable(error.path1().string()), error.code().message()));
    return 1;
  } catch (const std::exception& error) {
    PrintMessage(fmt::format("{}: {}", program, error.what()));
    return dynamic_cast<const UsageError*>(&error) != nullptr ? 2 : 1;
  }
}

void PrintData(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw Error("cannot write to standard output: {}", std::generic_category().message(errno));
  }
}

void PrintMessage(std::string_view text) { ToStandardError(fmt::format("{}{}\n", ClearLine(), text)); }

Progress::Progress(std::string verb) : verb_(std::move(verb)), last_shown_(std::chrono::steady_clock::now()) {}

Progress::~Progress() { ToStandardError(std::string(ClearLine())); }

void Progress::Show(size_t done, size_t total) {
  const auto now = std::chrono::steady_clock::now();
  if (ClearLine().empty() || now - last_shown_ < std::chrono::milliseconds(100)) return;
  last_shown_ = now;
  ToStandardError(fmt::format("{}{} {} of {}", ClearLine(), verb_, done, total));
}

}  // namespace peakd
