#pragma once

#include <chrono>
#include <string>
#include <unordered_map>
#include <vector>

namespace peakd {

// inotify, as a hint of where to look first. It sees nothing that another machine writes to a share, and it runs out
// of watches, so nothing may depend on it. Only Wake is thread-safe.
class ChangeHints {
 public:
  struct Hints {
    std::vector<std::string> paths;  // Folders that changed, and the entries in them that did.
    bool overflowed = false;         // Some were lost.
  };

  explicit ChangeHints(bool use_inotify);
  ChangeHints(const ChangeHints&) = delete;
  ChangeHints& operator=(const ChangeHints&) = delete;
  ~ChangeHints();

  // Asks for hints about one folder, and not those below it. Once inotify has run out, it does nothing.
  void Add(const std::string& folder);

  // Returns early when there are hints or Wake is called.
  Hints Wait(std::chrono::milliseconds timeout);
  void Wake() const;

  // False if inotify is off, or has refused a folder.
  bool complete() const { return inotify_ >= 0 && !refused_; }

 private:
  int inotify_;
  int wake_;  // An eventfd.
  bool refused_ = false;
  std::unordered_map<int, std::string> folders_;  // By inotify's watch descriptor.
};

}  // namespace peakd
