#pragma once

#include <memory>

#include "daemon/service/executor.h"
#include "daemon/service/parts.h"
#include "protocol/staged_folder.h"

namespace peakd {

// The routes of docs/http.md. They only read, on threads that yield to ingest.
class WebApi {
 public:
  explicit WebApi(const Parts& parts);
  ~WebApi() { parts_.http.Stop(); }

 private:
  // The latest files of one kind, kept for as long as they are current, since all viewers ask for the same.
  struct Cached {
    std::string key;
    std::unique_ptr<StagedFolder> folder;
    v1::Manifest manifest;
  };

  void Handle(HttpRequest request, std::function<void(HttpResponse)> respond);
  HttpResponse Quick(const HttpRequest& request) const;
  HttpResponse Slow(const HttpRequest& request);
  HttpResponse Spectrum(const HttpRequest& request) const;
  HttpResponse File(const HttpRequest& request);
  const Cached& Current(Cached& cached, const std::string& study, const std::string& what,
                        const std::function<v1::Manifest(const std::filesystem::path&)>& write) const;

  Parts parts_;
  Cached snapshot_;
  Cached comparison_;
  Executor quick_{2};
  Executor slow_{1};
};

}  // namespace peakd
