#include "daemon/upkeep/webhook.h"

#include <curl/curl.h>
#include <dlfcn.h>
#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "daemon/runtime/log.h"

namespace peakd {
namespace {

constexpr int kMostQueued = 50;
constexpr int kTries = 3;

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

std::string Webhook::Post(const std::string& body) {
  const auto set = PEAKD_CURL(curl_easy_setopt);
  if (set == nullptr) return "libcurl is missing; install the Debian package libcurl4";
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
  set(curl.get(), CURLOPT_FAILONERROR, 1L);
  set(curl.get(), CURLOPT_WRITEFUNCTION, &Discard);
  set(curl.get(), CURLOPT_NOPROGRESS, 0L);
  set(curl.get(), CURLOPT_XFERINFOFUNCTION, &GiveUp);
  set(curl.get(), CURLOPT_XFERINFODATA, &stopping_);
  if (!authority_.empty()) set(curl.get(), CURLOPT_CAINFO, authority_.c_str());
  const CURLcode code = PEAKD_CURL(curl_easy_perform)(curl.get());
  return code == CURLE_OK ? "" : PEAKD_CURL(curl_easy_strerror)(code);
}

void Webhook::Send(const std::string& text) {
  if (url_.empty()) return;
  if (queued_ >= kMostQueued) {
    ++dropped_;
    return;
  }
  ++queued_;
  sender_.Post([this, body = nlohmann::json{{"text", ForSlack(text)}}.dump(-1, ' ', false,
                                                                           nlohmann::json::error_handler_t::replace)] {
    std::string fault = Post(body);
    for (int tries = 1; tries < kTries && !fault.empty() && !stopping_; ++tries) {
      std::this_thread::sleep_for(std::chrono::milliseconds(500 * tries));
      fault = Post(body);
    }
    --queued_;
    if (fault.empty()) return;
    ++dropped_;
    LogWarning(fmt::format("an alert did not reach the webhook: {}; check alerts.webhook", fault));
  });
}

}  // namespace peakd
