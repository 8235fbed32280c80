#include "daemon/upkeep/webhook.h"

#include <curl/curl.h>
#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "daemon/runtime/log.h"
#include "protocol/counted.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr int kMostQueued = 50;
constexpr int kFewestTries = 3;
constexpr std::chrono::seconds kPostPace{1};  // Slack's limit.
constexpr std::chrono::seconds kLongestPause{60};
constexpr std::chrono::seconds kPersistence{3600};
constexpr std::chrono::seconds kLastChance{3};

// Slack reads <...> as a link or a mention.
std::string ForSlack(const std::string& text) {
  std::string escaped;
  for (const char c : text)
    escaped += c == '&' ? "&amp;" : (c == '<' ? "&lt;" : (c == '>' ? "&gt;" : std::string(1, c)));
  return escaped;
}

size_t Discard(char* /*data*/, size_t size, size_t count, void* /*context*/) { return size * count; }

int GiveUp(void* stopping, curl_off_t /*to get*/, curl_off_t /*got*/, curl_off_t /*to send*/, curl_off_t /*sent*/) {
  return static_cast<std::atomic<bool>*>(stopping)->load() ? 1 : 0;
}

// libcurl brings thirty libraries with it, which would add a third to the start-up of every command. So it is loaded
// when the first alert is sent.
template <typename Function>
Function* FromCurl(const char* name) {
  static void* const kLibrary = dlopen("libcurl.so.4", RTLD_NOW | RTLD_LOCAL);
  return kLibrary == nullptr ? nullptr : reinterpret_cast<Function*>(dlsym(kLibrary, name));
}

#define PEAKD_CURL(function) FromCurl<decltype(function)>(#function)

}  // namespace

Webhook::~Webhook() {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, kLastChance, [this] { return queued_ == 0; });
  if (queued_ > 0)
    LogWarning(Counted(queued_, "alert") + " had not reached the webhook at the stop; see peakctl events");
  stopping_ = true;
  changed_.notify_all();
}

Webhook::Attempt Webhook::Post(const std::string& text) {
  const std::string body =
      nlohmann::json{{"text", ForSlack(text)}}.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  const auto set = PEAKD_CURL(curl_easy_setopt);
  if (set == nullptr) return {"libcurl is missing; install the Debian package libcurl4"};
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> curl(PEAKD_CURL(curl_easy_init)(),
                                                                 PEAKD_CURL(curl_easy_cleanup));
  const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
      PEAKD_CURL(curl_slist_append)(nullptr, "Content-Type: application/json"), PEAKD_CURL(curl_slist_free_all));
  set(curl.get(), CURLOPT_URL, url_.c_str());
  set(curl.get(), CURLOPT_PROTOCOLS_STR, "http,https");
  set(curl.get(), CURLOPT_HTTPHEADER, headers.get());
  set(curl.get(), CURLOPT_POSTFIELDS, body.c_str());
  set(curl.get(), CURLOPT_TIMEOUT, 10L);
  set(curl.get(), CURLOPT_NOSIGNAL, 1L);
  set(curl.get(), CURLOPT_WRITEFUNCTION, &Discard);
  set(curl.get(), CURLOPT_NOPROGRESS, 0L);
  set(curl.get(), CURLOPT_XFERINFOFUNCTION, &GiveUp);
  set(curl.get(), CURLOPT_XFERINFODATA, &stopping_);
  if (!authority_.empty()) set(curl.get(), CURLOPT_CAINFO, authority_.c_str());
  const CURLcode code = PEAKD_CURL(curl_easy_perform)(curl.get());
  long status = 0;  // NOLINT(google-runtime-int): libcurl's type.
  curl_off_t retry_after = 0;
  PEAKD_CURL(curl_easy_getinfo)(curl.get(), CURLINFO_RESPONSE_CODE, &status);
  PEAKD_CURL(curl_easy_getinfo)(curl.get(), CURLINFO_RETRY_AFTER, &retry_after);
  // The status counts even if the rest of the answer broke off, or the message would be posted twice.
  if (status / 100 == 2) return {};
  if (code != CURLE_OK && status < 300) return {PEAKD_CURL(curl_easy_strerror)(code), true};
  // A redirect is not followed: it often leads to a login page, which answers 200.
  return {fmt::format("it answered {}{}", status, status / 100 == 3 ? ", a redirect" : ""),
          status == 408 || status == 429 || status >= 500,
          std::chrono::seconds(std::clamp<curl_off_t>(retry_after, 0, kPersistence.count()))};
}

bool Webhook::AwaitTurn() {
  std::unique_lock lock(mutex_);
  return !changed_.wait_until(lock, next_turn_, [this] { return stopping_.load(); });
}

void Webhook::Deliver(const std::string& text, int64_t sent_ms, Clock::time_point sent) {
  std::chrono::seconds pause = kPostPace;
  for (int tries = 1; AwaitTurn(); ++tries) {
    const bool late = Clock::now() - sent > kLongestPause;
    const Attempt attempt = Post(late ? fmt::format("{} (as of {})", text, IsoTime(sent_ms)) : text);
    next_turn_ = Clock::now() + std::max(kPostPace, attempt.retry_after);
    if (attempt.fault.empty() || stopping_) return;
    const bool lost = tries >= kFewestTries && (!attempt.passing || Clock::now() - sent > kPersistence);
    dropped_ += static_cast<int>(lost);
    if (lost || tries == kFewestTries) {
      LogWarning(fmt::format("an alert did not reach the webhook: {}; {}check alerts.webhook", attempt.fault,
                             lost ? "" : "it is tried again for an hour, but "));
    }
    if (lost) return;
    next_turn_ = std::max(next_turn_, Clock::now() + pause);
    pause = std::min(2 * pause, kLongestPause);
  }
}

void Webhook::Send(const std::string& text) {
  if (url_.empty()) return;
  const std::scoped_lock lock(mutex_);
  if (queued_ >= kMostQueued) {
    ++dropped_;
    LogWarning(fmt::format("an alert did not reach the webhook: {} others are waiting; check alerts.webhook", queued_));
    return;
  }
  ++queued_;
  sender_.Post([this, text, sent_ms = NowMs(), sent = Clock::now()] {
    Deliver(text, sent_ms, sent);
    const std::scoped_lock done(mutex_);
    --queued_;
    changed_.notify_all();
  });
}

}  // namespace peakd
