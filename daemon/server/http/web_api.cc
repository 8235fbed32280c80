#include "daemon/server/http/web_api.h"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/export/comparison/comparing.h"
#include "daemon/export/snapshot.h"
#include "daemon/process/result.h"
#include "daemon/process/thinned_trace.h"
#include "daemon/server/http/assets.h"
#include "daemon/server/http/gel.h"
#include "daemon/server/http/study_json.h"
#include "daemon/server/metrics.h"
#include "daemon/upkeep/nightly.h"
#include "protocol/assignments.h"
#include "protocol/errors.h"
#include "protocol/json.h"
#include "protocol/text.h"
#include "store/raw_archive.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kHtml = "text/html; charset=utf-8";

GelRequest GelIn(const HttpRequest& request) {
  const auto id = [&](const std::string& name, double otherwise) {
    return static_cast<uint64_t>(std::clamp(request.Number(name, otherwise), 0.0, 1e18));
  };
  GelRequest gel{.pixels = static_cast<size_t>(std::clamp(request.Number("pixels", 1000), 10.0, 4000.0)),
                 .first = id("first", 0),
                 .last = id("last", HUGE_VAL)};
  if (!request.query.contains("low") && !request.query.contains("high")) return gel;
  gel.range = {request.Number("low", 0), request.Number("high", 0)};
  if (gel.range->low < 0 || gel.range->high - gel.range->low < 1e-6)
    throw UsageError("'low' and 'high' are no range of m/z; give both, or neither");
  return gel;
}

}  // namespace

WebApi::WebApi(HttpServer& http, Scheduler& scheduler, const StudyViews& views, const LiveConfiguration& config,
               const StatusReporter& status, WebChanges changes, std::function<Gauges()> gauges)
    : http_(http),
      views_(views),
      config_(config),
      status_(status),
      changes_(changes),
      gauges_(std::move(gauges)),
      health_(scheduler, Priority::kForeground),
      quick_(scheduler, Priority::kBackground, 2),
      slow_(scheduler, Priority::kBackground),
      changing_(scheduler, Priority::kForeground, 2) {
  http_.Start([this](HttpRequest request, std::function<void(HttpResponse)> respond) {
    Handle(std::move(request), std::move(respond));
  });
}

void WebApi::Handle(HttpRequest request, std::function<void(HttpResponse)> respond) {
  if (auto asset = Asset(request.path)) return respond(*std::move(asset));
  const auto post = [&](Lane& lane, std::function<HttpResponse(const HttpRequest&)> answer) {
    lane.Post([answer = std::move(answer), request = std::move(request), respond = std::move(respond)] {
      try {
        respond(answer(request));
      } catch (const UsageError& error) {
        respond({.status = 400, .body = ErrorJson(error.what())});
      } catch (const std::exception& error) {
        const bool bad_upload =
            request.path.starts_with(kChangeRoutes) && dynamic_cast<const InputError*>(&error) != nullptr;
        respond({.status = bad_upload ? 400 : 500, .body = ErrorJson(error.what())});
      }
    });
  };
  const std::string path = request.path;
  if (path.starts_with(kChangeRoutes)) return post(changing_, std::bind_front(&WebChanges::Answer, &changes_));
  if (path == "/healthz" || path == "/metrics" || path == "/api/status")
    return post(health_, std::bind_front(&WebApi::Health, this));
  if (path == "/api/compare" || path == "/api/report" || path == "/api/file" || path == "/api/predictions")
    return post(slow_, std::bind_front(&WebApi::Slow, this));
  post(quick_, std::bind_front(&WebApi::Quick, this));
}

HttpResponse WebApi::Health(const HttpRequest& request) const {
  if (request.path == "/api/status") return {.body = ToJson(status_.Status())};
  if (request.path == "/metrics")
    return {.type = "text/plain; version=0.0.4; charset=utf-8", .body = PrometheusText(status_.Status(), gauges_())};
  const std::string fault = status_.Fault();
  return {fault.empty() ? 200 : 503, "text/plain; charset=utf-8", (fault.empty() ? "ok" : fault) + "\n"};
}

HttpResponse WebApi::Quick(const HttpRequest& request) const {
  const std::string& path = request.path;
  if (path == "/api/quality") return {.body = QualityMetricsJson()};
  if (path == "/api/charts") return {.body = ChartsJson(*views_.State(request.Required("study")))};
  if (path == "/api/spectra")
    return {.body = SpectraJson(views_.View(request.Required("study")), request.Number("after", 0))};
  if (path == "/api/gel") return {.body = GelJson(views_.View(request.Required("study")), GelIn(request))};
  if (path == "/api/samples") return {.body = SamplesJson(views_.View(request.Required("study")))};
  if (path == "/api/matrix") return {.body = MatrixJson(views_.View(request.Required("study")))};
  if (path == "/api/spectrum" || path == "/api/trace") return Spectrum(request);
  if (path == "/api/snapshots")
    return {.body = SnapshotsJson(NightlySnapshots(config_.startup(), request.Required("study")))};
  return NoSuchRoute();
}

HttpResponse WebApi::Spectrum(const HttpRequest& request) const {
  const StudyView view = views_.View(request.Required("study"));
  const v1::Spectrum spectrum = request.query.contains("number")
                                    ? SpectraNumbered(view, {request.Number("number", 0)})[0]
                                    : view.Find(request.Required("spectrum"));
  const Result result = view.edition.Load(spectrum);
  if (request.path == "/api/spectrum") {
    v1::SpectrumReply reply;
    *reply.mutable_spectrum() = spectrum;
    *reply.mutable_peaks() = result.peaks;
    return {.body = ToJson(reply)};
  }
  if (!spectrum.raw_kept() || spectrum.state() == v1::STATE_FAILED) return {.body = TraceJson({})};
  return {.body = TraceJson(ThinTrace(LoadRaw(view.edition.store(), spectrum), *view.edition.method(), result,
                                      {request.Number("low", 0), request.Number("high", HUGE_VAL)},
                                      static_cast<size_t>(std::clamp(request.Number("pixels", 1500), 10.0, 10000.0)),
                                      request.Optional("subspectra") == "1"))};
}

const WebApi::Cached& WebApi::Current(Cached& cached, const StudyView& view, const std::string& what,
                                      const std::function<v1::Manifest(const fs::path&)>& write) const {
  // The link cache is renewed by a reload too, which leaves no event of the study's.
  const std::string key = fmt::format("{} {} {}", view.state->record.last_change(),
                                      static_cast<uint64_t>(view.state->link_cache->version), what);
  if (key == cached.key) return cached;
  auto folder = std::make_unique<StagedFolder>(config_.startup().data / "outbox" / "web", std::string(kManifestName));
  v1::Manifest manifest = write(folder->path());
  return cached = {key, std::move(folder), std::move(manifest)};
}

HttpResponse WebApi::Slow(const HttpRequest& request) {
  if (request.path == "/api/file") return File(request);
  if (request.path == "/api/predictions") return {.body = PredictionsJson(views_.View(request.Required("study")))};
  v1::Compare compare = request.query.contains("groups") ? ParseGroups(request.query.at("groups")) : v1::Compare();
  compare.set_study(request.Required("study"));
  if (request.query.contains("a") || request.query.contains("b")) {
    compare.set_group_a(request.Required("a"));
    compare.set_group_b(request.Required("b"));
  }
  compare.set_block(request.Optional("block"));
  compare.set_column(request.Optional("by"));
  compare.set_matrix(request.Optional("matrix"));
  const StudyView view = views_.Settled(compare.study());
  const Cached& cached = Current(comparison_, view, compare.SerializeAsString(), [&](const fs::path& folder) {
    return CompareView(view, config_.For(view.name)->compare, compare, folder);
  });
  if (request.path == "/api/compare") return {.body = ComparisonJson(cached.folder->path(), cached.manifest)};
  return {.type = std::string(kHtml), .file = cached.folder->path() / "report.html"};
}

// The request only chooses among the files that are there: no part of it becomes a path.
HttpResponse WebApi::File(const HttpRequest& request) {
  const std::string study = request.Required("study");
  const std::string name = request.Required("name");
  std::vector<fs::path> folders;
  if (request.query.contains("date")) {
    folders = NightlySnapshots(config_.startup(), study);
    std::erase_if(folders, [&](const fs::path& folder) { return folder.filename() != request.query.at("date"); });
  } else {
    const StudyView view = views_.Settled(study);
    folders = {Current(snapshot_, view, "", [&](const fs::path& folder) {
                 return WriteSnapshot(view, folder);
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
