#include "watchers/formats/child_process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "protocol/text.h"
#include "watchers/formats/input_file.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

pid_t Spawn(const ChildProcess& child) {
  std::vector<std::string> words = child.arguments;
  if (words[0].find('/') != std::string::npos) words[0] = fs::absolute(words[0]);
  std::vector<char*> pointers(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, child.folder.c_str());
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "stdout", O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "stderr", O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  // A group of its own, so that its children can be ended with it.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);  // The mask is empty.
  pid_t pid = 0;
  const int error = posix_spawnp(&pid, pointers[0], &actions, &attributes, pointers.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw InputError("the program {} cannot be started: {}; install it, or correct its name",
                     Printable(child.arguments[0]), std::generic_category().message(error));
  }
  return pid;
}

std::string LastWords(const fs::path& folder) {
  constexpr uint64_t kBytes = 300;
  const InputFile file(folder / "stderr");
  const std::string tail = file.ReadAt(file.size() - std::min(file.size(), kBytes), std::min(file.size(), kBytes));
  const std::string_view text = Trim(tail);
  return text.empty() ? "" : fmt::format(" ({})", Printable(text.substr(text.rfind('\n') + 1)));
}

}  // namespace

void RunToEnd(const ChildProcess& child, const std::stop_token& stop) {
  const auto deadline = std::chrono::steady_clock::now() + child.timeout;
  const pid_t pid = Spawn(child);
  // It is not reaped until its group has been ended, so that the id cannot pass to another process meanwhile.
  siginfo_t info{};
  while (waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0 && info.si_pid == 0 &&
         std::chrono::steady_clock::now() < deadline && !stop.stop_requested()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  kill(-pid, SIGKILL);
  int status = 0;
  waitpid(pid, &status, 0);
  const std::string program = Printable(child.arguments[0]);
  if (info.si_pid == 0) {
    throw InputError("the program {} timed out after {} s and was stopped; allow it more time, or check the file",
                     program, std::chrono::duration<double>(child.timeout).count());
  }
  if (!WIFEXITED(status) || WEXITSTATUS(status) != 0) {
    throw InputError("the program {} failed with {} {}{}; run it on the file by hand to see why", program,
                     WIFEXITED(status) ? "status" : "signal",
                     WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status), LastWords(child.folder));
  }
}

}  // namespace peakd
