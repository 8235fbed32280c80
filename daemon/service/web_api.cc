#include "daemon/service/web_api.h"

#include <sys/resource.h>
#include <unistd.h>

#include "daemon/export/snapshot.h"
#include "daemon/pipeline/raw_archive.h"
#include "daemon/service/metrics.h"
#include "daemon/service/nightly.h"
#include "daemon/service/study_json.h"
#include "daemon/server/http/assets.h"
#include "protocol/json.h"
#include "protocol/text.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kHtml = "text/html; charset=utf-8";

std::string Optional(const HttpRequest& request, const std::string& name) {
  return request.query.contains(name) ? request.query.at(name) : "";
}

std::string Required(const HttpRequest& request, const std::string& name) {
  if (!request.query.contains(name)) throw UsageError("{} needs the parameter '{}'; add it", request.path, name);
  return request.query.at(name);
}

double Number(const HttpRequest& request, const std::string& name, double otherwise) {
  const auto value = request.query.contains(name) ? ParseNumber(request.query.at(name)) : otherwise;
  if (!value) throw UsageError("the parameter '{}' is not a number; give one", name);
  return *value;
}

}  // namespace

WebApi::WebApi(const Parts& parts) : parts_(parts) {
  parts_.http.Start([this](HttpRequest request, std::function<void(HttpResponse)> respond) {
    Handle(std::move(request), std::move(respond));
  });
}

void WebApi::Handle(HttpRequest request, std::function<void(HttpResponse)> respond) {
  if (auto asset = Asset(request.path)) return respond(*std::move(asset));
  const bool slow = request.path == "/api/compare" || request.path == "/api/report" || request.path == "/api/file";
  (slow ? slow_ : quick_).Post([this, slow, request = std::move(request), respond = std::move(respond)] {
    setpriority(PRIO_PROCESS, gettid(), 5);
    try {
      respond(slow ? Slow(request) : Quick(request));
    } catch (const UsageError& error) {
      respond({.status = 400, .body = ErrorJson(error.what())});
    } catch (const std::exception& error) {
      respond({.status = 500, .body = ErrorJson(error.what())});
    }
  });
}

HttpResponse WebApi::Quick(const HttpRequest& request) const {
  const std::string& path = request.path;
  if (path == "/healthz") {
    const std::string fault = CurrentFault(parts_);
    return {fault.empty() ? 200 : 503, "text/plain; charset=utf-8", (fault.empty() ? "ok" : fault) + "\n"};
  }
  if (path == "/metrics") return {.type = "text/plain; version=0.0.4; charset=utf-8", .body = Metrics(parts_)};
  if (path == "/api/status") return {.body = ToJson(CollectStatus(parts_))};
  if (path == "/api/spectra") return {.body = SpectraJson(parts_.ledger.View(Required(request, "study")))};
  if (path == "/api/samples") return {.body = SamplesJson(parts_.ledger.View(Required(request, "study")))};
  if (path == "/api/matrix") return {.body = MatrixJson(parts_.ledger.View(Required(request, "study")))};
  if (path == "/api/spectrum" || path == "/api/trace") return Spectrum(request);
  if (path == "/api/snapshots")
    return {.body = SnapshotsJson(NightlySnapshots(parts_.config, Required(request, "study")))};
  HttpResponse response{.status = 404, .body = ErrorJson("there is no such route; docs/http.md lists them")};
  if (path == "/api/charts")
    parts_.ledger.With(Required(request, "study"), [&](const Study& study) { response = {.body = ChartsJson(study)}; });
  return response;
}

HttpResponse WebApi::Spectrum(const HttpRequest& request) const {
  const StudyView view = parts_.ledger.View(Required(request, "study"));
  const v1::Spectrum spectrum = view.find(Required(request, "spectrum"));
  const Result result{spectrum, spectrum.state() == v1::STATE_FAILED ? v1::PeakList() : view.peaks(spectrum)};
  if (request.path == "/api/spectrum") {
    v1::SpectrumReply reply;
    *reply.mutable_spectrum() = spectrum;
    *reply.mutable_peaks() = result.peaks;
    return {.body = ToJson(reply)};
  }
  if (!spectrum.raw_kept() || spectrum.state() == v1::STATE_FAILED) return {.body = OutlineJson({})};
  return {.body =
              OutlineJson(DrawOutline(LoadRaw(parts_.store, spectrum), *parts_.ledger.Open(view.name).method, result,
                                      {Number(request, "low", 0), Number(request, "high", HUGE_VAL)},
                                      static_cast<size_t>(std::clamp(Number(request, "pixels", 1500), 10.0, 10000.0)),
                                      Optional(request, "subspectra") == "1"))};
}

const WebApi::Cached& WebApi::Current(Cached& cached, const std::string& study, const std::string& what,
                                      const std::function<v1::Manifest(const fs::path&)>& write) const {
  std::string key;
  parts_.ledger.With(study, [&](const Study& found) {
    key = fmt::format("{} {} {}", found.record().id(), found.record().last_change(), what);
  });
  if (key == cached.key) return cached;
  auto folder = std::make_unique<StagedFolder>(parts_.config.data / "outbox" / "web", std::string(kManifestName));
  v1::Manifest manifest = write(folder->path());
  return cached = {key, std::move(folder), std::move(manifest)};
}

HttpResponse WebApi::Slow(const HttpRequest& request) {
  if (request.path == "/api/file") return File(request);
  v1::Compare compare;
  compare.set_study(Required(request, "study"));
  compare.set_group_a(Required(request, "a"));
  compare.set_group_b(Required(request, "b"));
  compare.set_column(Optional(request, "by"));
  compare.set_matrix(Optional(request, "matrix"));
  const Cached& cached = Current(comparison_, compare.study(), compare.SerializeAsString(),
                                 [&](const fs::path& folder) { return CompareLive(parts_, compare, folder); });
  if (request.path == "/api/compare") return {.body = ComparisonJson(cached.folder->path(), cached.manifest)};
  return {.type = std::string(kHtml), .file = cached.folder->path() / "report.html"};
}

// The request only chooses among the files that are there: no part of it becomes a path.
HttpResponse WebApi::File(const HttpRequest& request) {
  const std::string study = Required(request, "study");
  const std::string name = Required(request, "name");
  std::vector<fs::path> folders;
  if (request.query.contains("date")) {
    folders = NightlySnapshots(parts_.config, study);
    std::erase_if(folders, [&](const fs::path& folder) { return folder.filename() != request.query.at("date"); });
  } else {
    folders = {Current(snapshot_, study, "", [&](const fs::path& folder) {
                 return WriteSnapshot(FreshView(parts_, study), folder);
               }).folder->path()};
  }
  for (const fs::path& folder : folders) {
    for (const auto& entry : fs::recursive_directory_iterator(folder)) {
      if (!entry.is_regular_file() || entry.path().lexically_relative(folder) != name) continue;
      const bool page = name.ends_with(".html");
      return {.type = std::string(page ? kHtml : "application/octet-stream"), .file = entry.path(), .download = !page};
    }
  }
  return {.status = 404, .body = ErrorJson("that snapshot has no such file; /api/snapshots lists them")};
}

}  // namespace peakd
