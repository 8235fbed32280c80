#include "daemon/pipeline/setting_catalogue.h"

#include <algorithm>
#include <vector>

#include "protocol/framing.h"

namespace peakd {

std::span<const SettingInfo> SettingCatalogue() {
  using enum SettingInfo::Scope;
  using enum SettingInfo::Path;
  static const std::vector<SettingInfo> kCatalogue = {
      {"preset", kMethod, ""},
      {"transform.apodisation", kMethod, "hann"},
      {"transform.lorentz", kMethod, "0"},
      {"transform.gauss", kMethod, "0.3276932"},
      {"transform.zero_fill", kMethod, "4"},
      {"smoothing.widths", kMethod, "0.4"},
      {"baseline.widths", kMethod, "10"},
      {"peaks.method", kMethod, "snr"},
      {"peaks.snr", kMethod, "auto"},
      {"peaks.noise", kMethod, "robust"},
      {"peaks.quantile", kMethod, "0.98"},
      {"peaks.window", kMethod, ""},
      {"peaks.interpolate", kMethod, "true"},
      {"peaks.min_mz", kMethod, ""},
      {"peaks.max_mz", kMethod, ""},
      {"peaks.min_count", kMethod, "1"},
      {"peaks.max_count", kMethod, ""},
      {"subspectra.method", kMethod, "combined"},
      {"subspectra.fdr", kMethod, "0.05"},
      {"subspectra.shots", kMethod, "1"},
      {"subspectra.width_points", kMethod, "auto"},
      {"subspectra.window_points", kMethod, "15"},
      {"isotopes.method", kMethod, "averagine"},
      {"isotopes.max_charge", kMethod, "auto"},
      {"isotopes.spacing", kMethod, "1.0034"},
      {"features.tolerance", kMethod, "auto"},
      {"features.min_scans", kMethod, "4"},
      {"calibration.masses", kMethod, "", kIfItExists},
      {"calibration.tolerance", kMethod, "auto"},
      {"calibration.minimum", kMethod, "auto"},
      {"calibration.model", kMethod, "residual"},
      {"calibration.order", kMethod, "auto"},
      {"calibration.match", kMethod, "strongest"},
      {"calibration.reject_outliers", kMethod, "true"},
      {"calibration.spots", kMethod, ""},
      {"calibration.reference", kMethod, "", kIfItExists},
      {"matrix.tolerance", kMethod, "auto"},
      {"matrix.kind", kMethod, "auto"},
      {"matrix.polarity", kMethod, "auto"},

      {"matrix.undetected", kStudy, "background"},
      {"matrix.normalisation", kStudy, "none"},
      {"matrix.presence", kStudy, "1"},
      {"matrix.min_share", kStudy, "0"},
      {"matrix.features", kStudy, "", kAlways},
      {"matrix.retention_tolerance", kStudy, "auto"},
      {"retention.alignment", kStudy, "curve"},
      {"retention.reference", kStudy, ""},
      {"transfer.method", kStudy, "decoy"},
      {"transfer.fdr", kStudy, "0.01"},
      {"transfer.tolerance", kStudy, "auto"},
      {"transfer.retention_tolerance", kStudy, "auto"},
      {"transfer.support", kStudy, "0.75"},
      {"label", kStudy, ""},
      {"replicates.min", kStudy, "1"},
      {"replicates.max", kStudy, ""},
      {"samples.sheet", kStudy, "", kAlways},
      {"samples.pattern", kStudy, ""},
      {"samples.only_listed", kStudy, "false"},
      {"qc.reference_size", kStudy, "30"},
      {"qc.cusum_allowance", kStudy, "1"},
      {"qc.cusum_limit", kStudy, "4.75"},
      {"qc.min_peaks", kStudy, "5"},
      {"qc.min_snr", kStudy, ""},
      {"qc.min_resolving_power", kStudy, ""},
      {"qc.min_agreement", kStudy, "0.7"},
      {"qc.max_saturation", kStudy, "0.001"},
      {"qc.max_error_ppm", kStudy, ""},
      {"snapshot.time", kStudy, "02:00"},
      {"snapshot.keep", kStudy, "14"},
      {"snapshot.formats", kStudy, ""},
      {"compare.pairs", kStudy, ""},
      {"compare.matrix", kStudy, "intensity"},
      {"compare.permutations", kStudy, "1000"},
      {"compare.seed", kStudy, "1"},
      {"compare.logarithm", kStudy, "true"},
      {"compare.cluster_features", kStudy, "500"},
      {"compare.peptide_error", kStudy, "0.15"},
      {"identify.fasta", kStudy, "", kAlways},
      {"identify.p", kStudy, "0.01"},
      {"identify.tolerance", kStudy, "auto"},
      {"identify.missed_cleavages", kStudy, "1"},
      {"identify.fixed", kStudy, "auto"},
      {"identify.variable", kStudy, "auto"},
      {"identify.engine", kStudy, "auto"},
      {"identify.results", kStudy, "", kAlways},
      {"identify.fdr", kStudy, "0.01"},
      {"identify.fragment_tolerance", kStudy, "0.6Da"},
      {"identify.threads", kStudy, "1"},
      {"identify.timeout", kStudy, "2h"},
      {"subspectra.from", kStudy, ""},
      {"input.kind", kStudy, "auto"},
      {"input.encoding", kStudy, ""},
      {"input.fticr_formula", kStudy, "auto"},
      {"input.scans", kStudy, "auto"},
      {"converter.command", kStudy, ""},
      {"converter.extensions", kStudy, ""},
      {"converter.timeout", kStudy, "30min"},
      {"input.include", kStudy, ""},
      {"input.exclude", kStudy, ""},

      {"data", kDaemon, "", kAlways},
      {"snapshot.folder", kDaemon, "", kAlways},
      {"workers", kDaemon, "auto"},
      {"queue.megabytes", kDaemon, "256"},
      {"subspectra.timeout", kDaemon, "5min"},
      {"raw.keep", kDaemon, "true"},
      {"listen.requests", kDaemon, kDefaultRequestEndpoint},
      {"listen.events", kDaemon, kDefaultEventEndpoint},
      {"listen.http", kDaemon, "127.0.0.1:7473"},
      {"http.hosts", kDaemon, ""},
      {"alerts.webhook", kDaemon, ""},
      {"alerts.webhook_certificates", kDaemon, "", kAlways},
      {"alerts.cooldown", kDaemon, "30min"},
      {"alerts.failures", kDaemon, "3"},
      {"alerts.silence", kDaemon, "3d"},
      {"alerts.backlog", kDaemon, "60s"},
      {"alerts.disk_megabytes", kDaemon, "2000"},
      {"events.heartbeat", kDaemon, "2s"},
      {"watching.quiet", kDaemon, "0.5s"},
      {"watching.patience", kDaemon, "10s"},
      {"watching.poll", kDaemon, "1s"},
      {"watching.inotify", kDaemon, "true"},
  };
  return kCatalogue;
}

const SettingInfo* FindSetting(std::string_view key) {
  const auto catalogue = SettingCatalogue();
  const auto found = std::ranges::find(catalogue, key, &SettingInfo::key);
  return found == catalogue.end() ? nullptr : &*found;
}

std::span<const std::pair<std::string_view, std::string_view>> PresetValues(std::string_view preset) {
  using Values = std::vector<std::pair<std::string_view, std::string_view>>;
  static const Values kTitulaer2006 = {{"smoothing.widths", "0"},
                                       {"baseline.widths", "0"},
                                       {"peaks.method", "quantile"},
                                       {"peaks.window", "0.5Da"},
                                       {"peaks.interpolate", "false"},
                                       {"peaks.min_mz", "800"},
                                       {"peaks.max_mz", "4000"},
                                       {"peaks.max_count", "450"},
                                       {"isotopes.method", "none"},
                                       {"calibration.masses", "albumin-csf"},
                                       {"calibration.tolerance", "0.5Da"},
                                       {"calibration.model", "published"},
                                       {"calibration.match", "nearest"},
                                       {"calibration.reject_outliers", "false"},
                                       {"matrix.tolerance", "0.5Da"},
                                       {"matrix.undetected", "zero"},
                                       {"matrix.presence", "2"},
                                       {"replicates.min", "4"},
                                       {"replicates.max", "4"}};
  static const Values kTitulaer2008 = {{"transform.apodisation", "lorentz-gauss"},
                                       {"peaks.snr", "4"},
                                       {"peaks.noise", "horn"},
                                       {"peaks.window", "20ppm"},
                                       {"peaks.interpolate", "false"},
                                       {"isotopes.method", "spacing"},
                                       {"calibration.masses", "actin"},
                                       {"calibration.tolerance", "30ppm"},
                                       {"calibration.model", "published"},
                                       {"calibration.reject_outliers", "false"},
                                       {"matrix.tolerance", "3ppm"},
                                       {"matrix.min_share", "0.1"}};
  static const Values kTitulaer2013 = {{"matrix.tolerance", "10ppm"},
                                       {"matrix.retention_tolerance", "5min"},
                                       {"identify.engine", "tandem"},
                                       {"identify.tolerance", "10ppm"}};
  static const Values kCannataro2007 = {{"label", "icat"},
                                        {"retention.alignment", "line"},
                                        {"transfer.method", "published"},
                                        {"transfer.tolerance", "30ppm"},
                                        {"transfer.retention_tolerance", "1.5min"}};
  if (preset == "titulaer2013" || preset == "peptrix") return kTitulaer2013;
  if (preset == "cannataro2007" || preset == "eipeptidi") return kCannataro2007;
  if (preset == "titulaer2006") return kTitulaer2006;
  if (preset == "titulaer2008") return kTitulaer2008;
  return {};
}

}  // namespace peakd
