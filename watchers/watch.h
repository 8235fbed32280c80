#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <future>
#include <map>
#include <mutex>
#include <set>
#include <thread>
#include <unordered_map>

#include "watchers/change_hints.h"
#include "watchers/tree_scanner.h"

namespace peakd {

struct WatchOptions {
  std::filesystem::path root;
  DiscoveryOptions discovery;
  std::chrono::milliseconds quiet{500};       // Files must stay unchanged this long before they are read.
  std::chrono::milliseconds patience{10000};  // And this long before an unfinished acquisition counts as failed.
  std::chrono::milliseconds poll{1000};       // Polling looks at a path at most this often.
  std::chrono::milliseconds timeout{30000};   // A share that gives no answer for this long is lost.
  bool inotify = true;
  bool lost = false;  // It takes over from a watch that has reported that.
};

// Where a watch sends what it finds. Called on the watch's thread. What a call throws makes the watch try again later.
class WatchSink {
 public:
  virtual ~WatchSink() = default;

  // Asked for before each reading, so that changed settings take effect.
  virtual ReadContext Context() = 0;
  // By origin.
  // Called once, by the constructor of Watch: what earlier watches have finished is not read again.
  virtual std::unordered_map<std::string, v1::WatchMark> Marks() = 0;
  // Runs `read`, unless reading this version of the files has brought the process down too often: then it throws
  // InputError.
  virtual void Guard(const std::string& origin, uint64_t signature, const std::function<void()>& read) = 0;
  // See ReadingSink. May block while the pipeline is full.
  virtual bool Take(Reading reading) = 0;
  // All of a candidate has been taken: its parts up to `mark.parts()`, and with `whole` one under its own origin.
  // Whatever else is left of an earlier version is out of date.
  virtual void Finish(const std::string& origin, const v1::WatchMark& mark, bool whole) = 0;
  // Also called from CheckPulse.
  virtual void Availability(bool available, const std::string& reason) = 0;
  // A message for the log: a file that is ignored, or what a call threw.
  virtual void Notice(const std::string& message) = 0;
};

// Follows one folder tree on a thread of its own, since a dead share can block a call for minutes. It only reads.
class Watch {
 public:
  struct Status {
    bool available = true;
    size_t known = 0;      // Candidates in the tree.
    size_t waiting = 0;    // Of those, the changed ones that are still to be read.
    bool inotify = false;  // Every folder gives hints.
  };

  // Starts the thread, and with it the first sweep. `sink` must outlive the watch. The methods are thread-safe.
  Watch(WatchOptions options, WatchSink& sink);

  Status status() const;

  // Asks for a fresh look at the whole tree. HasSettled tells when that is over and nothing is waiting.
  uint64_t RequestSweep();
  bool HasSettled(uint64_t request) const;

  // Reports the share as lost if the watch is held up and the share does not answer, which the watch's own thread
  // cannot do then. Call it a few times a second, from one thread at a time.
  void CheckPulse();

  // From now on it begins to deliver nothing more. Destruction waits for its thread, so does not block once it has
  // ended.
  void Stop() { thread_.request_stop(); }
  bool hung() const { return hung_; }
  bool ended() const { return ended_; }

 private:
  using Clock = TreeScanner::Clock;
  // A candidate that differs from its mark.
  struct Waiting {
    Candidate candidate;
    Signature signature;
    Clock::time_point changed;
    Clock::time_point due;
    bool faulted = false;  // Reported as failed, and still tried now and then.
  };

  void Run(const std::stop_token& stop);
  bool CheckRoot(const std::stop_token& stop);
  void SetAvailable(bool available, const std::string& reason);
  void OnChange(const Candidate& candidate, Signature signature);
  void Schedule(Waiting& waiting, Clock::time_point due);
  void ReadDue(const std::stop_token& stop);
  // Returns whether the candidate is done with.
  bool Attempt(Waiting& waiting, const std::stop_token& stop);
  bool HasChanged(Waiting& waiting);

  WatchOptions options_;
  WatchSink& sink_;
  ChangeHints hints_;
  TreeScanner scanner_;
  std::unordered_map<std::string, v1::WatchMark> marks_;
  std::map<std::string, Waiting> waiting_;
  std::set<std::pair<Clock::time_point, std::string>> due_;  // The waiting ones, by their next attempt.
  size_t faulted_ = 0;
  std::pair<uint64_t, uint64_t> root_identity_;  // Device and inode.

  std::mutex availability_mutex_;  // Keeps the reports in the order of the changes.
  std::atomic<bool> available_ = !options_.lost;
  std::atomic<Clock::time_point> last_round_ = Clock::now();
  std::atomic<bool> hung_ = false;
  std::atomic<bool> ended_ = false;
  std::future<void> probe_;
  Clock::time_point probed_;

  mutable std::mutex mutex_;  // For the three below.
  Status status_;
  uint64_t sweeps_requested_ = 1;
  uint64_t sweeps_settled_ = 0;

  std::jthread thread_;  // Last, so that it starts after the rest and ends before it.
};

}  // namespace peakd
