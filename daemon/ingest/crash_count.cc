#include "daemon/ingest/crash_count.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>

namespace peakd {
namespace {

int crash_descriptor = -1;
uint64_t own_deaths = 0;
std::array<struct sigaction, NSIG> earlier_actions;

void OnFatalSignal(int signal) {
  [[maybe_unused]] const ssize_t written = write(crash_descriptor, "!", 1);
  sigaction(signal, &earlier_actions[signal], nullptr);
  static_cast<void>(raise(signal));
}

}  // namespace

void RecordCrashesIn(const std::filesystem::path& file) {
  crash_descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  own_deaths = static_cast<uint64_t>(std::max<off_t>(lseek(crash_descriptor, 0, SEEK_END), 0));
  std::ifstream counters("/proc/vmstat");
  std::string name;
  for (uint64_t value = 0; counters >> name >> value;) own_deaths += name == "oom_kill" ? value : 0;
  struct sigaction action {};
  action.sa_handler = OnFatalSignal;
  for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT})
    sigaction(signal, &action, &earlier_actions[signal]);
}

uint64_t CrashCount() { return own_deaths; }

}  // namespace peakd
