#include "watchers/tree_scanner.h"

#include <sys/stat.h>

#include <algorithm>
#include <ctime>

namespace peakd {
namespace {

using namespace std::chrono_literals;

// Shares round time stamps to as much as two seconds, so a second change that soon may leave a folder's stamp as it
// was.
constexpr auto kStampDoubt = 3s;
// Some servers do not stamp folders at all. Those with several entries are listed again after this, the others after
// ten minutes.
constexpr auto kRelistAnyway = 30s;
constexpr auto kStaysRecent = 60s;
constexpr size_t kMostRecent = 400;
// Share of one core for each tier. What a tier leaves goes to the next.
constexpr std::array<double, 3> kDuty = {0.02, 0.008, 0.008};
// On a slow share the time goes in waiting, which must not hold up acquisitions that are ready.
constexpr auto kLongestPerTier = 150ms;

// Processor time, which unlike the clock does not count waiting for a share.
double ThreadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

// Changes when an entry is added, removed or renamed, or the folder is replaced. 0 if it cannot be seen.
uint64_t FolderStamp(const std::string& path) {
  struct stat s {};
  if (stat(path.c_str(), &s) != 0) return 0;
  uint64_t stamp = s.st_ino;
  for (const int64_t part : {s.st_mtim.tv_sec, s.st_mtim.tv_nsec, s.st_ctim.tv_sec, s.st_ctim.tv_nsec}) {
    stamp = stamp * 1000003 + static_cast<uint64_t>(part);
  }
  return stamp;
}

}  // namespace

TreeScanner::TreeScanner(std::filesystem::path root, DiscoveryOptions options, Clock::duration interval,
                         Listener listener)
    : root_(std::move(root)), options_(std::move(options)), interval_(interval), listener_(std::move(listener)) {}

void TreeScanner::Reset() {
  nodes_.clear();
  recent_.clear();
  for (auto& tier : tiers_) tier.clear();
}

void TreeScanner::Sweep(const std::stop_token& stop) {
  const bool first = nodes_.empty();
  if (first) Insert(root_, true);
  Visit(root_, true, true, stop);
  if (first) recent_ = {root_};
}

void TreeScanner::Hint(const std::string& path) { Visit(path, false, false); }

void TreeScanner::Poll() {
  const auto now = Clock::now();
  const double elapsed = std::min(std::chrono::duration<double>(now - std::exchange(last_poll_, now)).count(), 1.0);
  // A copy, since a visit changes the set.
  for (const std::string& path : std::set(recent_)) {
    const auto node = nodes_.find(path);
    if (node == nodes_.end() || now - node->second.changed > kStaysRecent) {
      recent_.erase(path);
    } else if (now - node->second.visited >= interval_) {
      Visit(path, false, false);
    }
  }
  double allowed = ThreadSeconds();
  for (int tier = 0; tier < kTiers; ++tier) {
    allowed += kDuty[tier] * elapsed;
    const auto give_up = Clock::now() + kLongestPerTier;
    for (size_t count = 1; !tiers_[tier].empty() && now - tiers_[tier].front()->second.visited >= interval_; ++count) {
      Visit(std::string(tiers_[tier].front()->first), false, false);
      if (count % 16 == 0 && (ThreadSeconds() > allowed || Clock::now() > give_up)) break;
    }
  }
}

// Examines a node and whatever is new below it; with `deep`, all that is below it. Nodes wait by path, since a listing
// can erase them.
void TreeScanner::Visit(const std::string& path, bool relist, bool deep, const std::stop_token& stop) {
  for (std::vector<std::string> waiting = {path}; !waiting.empty() && !stop.stop_requested();) {
    const auto found = nodes_.find(waiting.back());
    waiting.pop_back();
    if (found == nodes_.end()) continue;
    auto& [at, node] = *found;
    std::vector<std::string> next;
    Examine(at, node, relist, next);
    if (deep) {
      next.clear();
      for (const std::string& child : node.children) next.emplace_back(at).append("/").append(child);
    }
    waiting.insert(waiting.end(), next.rbegin(), next.rend());
  }
}

// Lists a folder only if its stamp has changed or cannot be trusted, and reports a candidate whose signature is new.
// The paths of new children are added to `fresh`.
void TreeScanner::Examine(const std::string& path, Node& node, bool relist, std::vector<std::string>& fresh) {
  const auto now = Clock::now();
  node.visited = now;
  Tier tier = node.tier;
  if (node.is_folder) {
    const uint64_t stamp = FolderStamp(path);
    const bool stamp_changed = std::exchange(node.stamp, stamp) != stamp;
    if (stamp_changed) NoteChange(path, node);
    const bool doubtful = node.listed - node.changed < kStampDoubt;
    if (relist || stamp_changed || doubtful || (node.tier == kBranching && now - node.listed > kRelistAnyway) ||
        now - node.listed > 20 * kRelistAnyway) {
      Relist(path, node, fresh);
      const bool narrow = node.children.size() == 1 || IsSpotFolder(std::filesystem::path(path).filename());
      tier = node.layout ? kCandidates : (narrow && path != root_ ? kNarrow : kBranching);
    }
  }
  tiers_[tier].splice(tiers_[tier].end(), tiers_[node.tier], node.place);
  node.tier = tier;
  if (!node.layout) return;
  const Candidate candidate{path, *node.layout, root_};
  const std::optional<Signature> signature = SignatureOf(candidate);
  if (!signature || std::exchange(node.signature, signature->value) == signature->value) return;
  NoteChange(path, node);
  listener_.changed(candidate, *signature);
}

// A listing that fails keeps the known children, so that a passing fault does not make them all new.
void TreeScanner::Relist(const std::string& path, Node& node, std::vector<std::string>& fresh) {
  const Listing listing = ListFolder(path, root_, options_);
  node.listed = Clock::now();
  if (listing.error) {
    node.stamp = 0;
    // Reading it as a file reports why it cannot be opened.
    if (listing.error == std::errc::permission_denied) node.layout = Candidate::Layout::kFile;
    return;
  }
  node.layout = listing.layout;
  std::vector<std::string> children;
  std::ranges::merge(listing.files, listing.folders, std::back_inserter(children));
  const auto child_path = [&](const std::string& name) { return path + "/" + name; };
  for (const std::string& name : node.children) {
    if (!std::ranges::binary_search(children, name)) Erase(child_path(name));
  }
  for (const std::string& name : children) {
    const bool is_folder = std::ranges::binary_search(listing.folders, name);
    const auto known = nodes_.find(child_path(name));
    if (known != nodes_.end() && known->second.is_folder == is_folder) continue;
    fresh.push_back(child_path(name));
    Erase(fresh.back());
    Insert(fresh.back(), is_folder);
  }
  node.children = std::move(children);
}

void TreeScanner::Insert(const std::string& path, bool is_folder) {
  auto& entry = *nodes_.emplace(path, Node{.is_folder = is_folder}).first;
  if (is_folder) {
    listener_.new_folder(path);
  } else {
    entry.second.layout = Candidate::Layout::kFile;
  }
  entry.second.place = tiers_[kCandidates].insert(tiers_[kCandidates].end(), &entry);
}

void TreeScanner::Erase(const std::string& path) {
  const auto erase = [this](Nodes::iterator node) {
    tiers_[node->second.tier].erase(node->second.place);
    return nodes_.erase(node);
  };
  const auto own = nodes_.find(path);
  if (own == nodes_.end()) return;
  erase(own);
  const std::string below = path + "/";
  for (auto node = nodes_.lower_bound(below); node != nodes_.end() && node->first.starts_with(below);)
    node = erase(node);
}

void TreeScanner::NoteChange(const std::string& path, Node& node) {
  node.changed = Clock::now();
  if (recent_.size() < kMostRecent) recent_.insert(path);
}

}  // namespace peakd
