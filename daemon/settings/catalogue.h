// Every setting, declared once: its type, key, scope, default, allowed values and help. docs/settings.md explains them.
// The words of a choice are in the order of its enum.
#pragma once

#include <optional>

#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/normalisation.h"
#include "daemon/science/spectrum/calibration.h"
#include "daemon/science/spectrum/detection.h"
#include "daemon/science/spectrum/noise.h"
#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/spectrum/transform.h"
#include "daemon/settings/method.h"
#include "daemon/settings/run_rules.h"
#include "daemon/settings/setting.h"
#include "daemon/settings/table_rules.h"
#include "protocol/framing.h"
#include "protocol/limits.h"

namespace peakd::setting {

using enum SettingInfo::Scope;
using enum SettingInfo::Path;

// The method: what shapes each spectrum.
inline const Setting<Word> kPreset("preset", kMethod, "",
                                   {.words = {"none", "titulaer2006", "titulaer2008", "titulaer2013", "peptrix",
                                              "cannataro2007", "eipeptidi"}},
                                   "A paper's settings, as new defaults");
inline const Setting<Word> kTransformMode("transform.mode", kMethod, "magnitude",
                                          {.words = {"magnitude", "absorption"}},
                                          "Whether a transient is phased, for twice the resolving power");
inline const Setting<Apodisation::Shape> kTransformApodisation("transform.apodisation", kMethod, "hann",
                                                               {.words = {"hann", "lorentz-gauss", "none"}},
                                                               "Window for a transient");
inline const Setting<double> kTransformLorentz("transform.lorentz", kMethod, "0", {0, 10},
                                               "Lorentzian part of the lorentz-gauss window");
inline const Setting<double> kTransformGauss("transform.gauss", kMethod, "0.3276932", {0, 10},
                                             "Gaussian part of the lorentz-gauss window");
inline const Setting<int> kTransformZeroFill("transform.zero_fill", kMethod, "4", {1, 16},
                                             "Least length of the transform, in lengths of the transient");
inline const Setting<double> kSmoothingWidths("smoothing.widths", kMethod, "0.4", {0, 4},
                                              "Smoothing of a profile, in peak widths");
inline const Setting<int> kBaselineWidths("baseline.widths", kMethod, "10", {0, 1000},
                                          "Reach of a profile's baseline estimate, in peak widths");
inline const Setting<DetectionOptions::Threshold> kPeaksMethod("peaks.method", kMethod, "snr",
                                                               {.words = {"snr", "quantile"}},
                                                               "What sets the threshold for a peak");
inline const Setting<std::optional<double>> kPeaksSnr("peaks.snr", kMethod, "auto", {0.5, 1e6},
                                                      "Least signal to noise of a peak");
inline const Setting<NoiseOptions::Method> kPeaksNoise("peaks.noise", kMethod, "multiscale",
                                                       {.words = {"robust", "horn", "multiscale"}},
                                                       "How noise is estimated");
inline const Setting<double> kPeaksQuantile("peaks.quantile", kMethod, "0.98", {0, 1},
                                            "The threshold of the quantile method");
inline const Setting<std::optional<Tolerance>> kPeaksWindow(
    "peaks.window", kMethod, "", {}, "A tolerance within which a peak must be the highest point");
inline const Setting<bool> kPeaksInterpolate("peaks.interpolate", kMethod, "true", {},
                                             "Place a peak between the points, rather than on its highest");
inline const Setting<std::optional<double>> kPeaksMinMz("peaks.min_mz", kMethod, "", {0, limits::kMz},
                                                        "Lowest m/z to use");
inline const Setting<std::optional<double>> kPeaksMaxMz("peaks.max_mz", kMethod, "", {0, limits::kMz},
                                                        "Highest m/z to use");
inline const Setting<int> kPeaksMinCount("peaks.min_count", kMethod, "1", {0, INT32_MAX},
                                         "Fewest peaks of a spectrum that is not rejected as empty");
inline const Setting<std::optional<int>> kPeaksMaxCount("peaks.max_count", kMethod, "", {1, INT32_MAX},
                                                        "Most peaks of a spectrum that is not rejected as noisy");
inline const Setting<SubspectraOptions::Test> kSubspectraMethod("subspectra.method", kMethod, "aligned",
                                                                {.words = {"aligned", "combined", "meuleman2009",
                                                                           "sum"}},
                                                                "The test for peak-bags");
inline const Setting<double> kSubspectraFdr("subspectra.fdr", kMethod, "0.05", {0, 1},
                                            "False discovery rate at which peak-bags are reported");
inline const Setting<int> kSubspectraShots("subspectra.shots", kMethod, "1", {1, limits::kSubspectra},
                                           "How many consecutive traces are summed into one sub-spectrum");
inline const Setting<std::optional<double>> kSubspectraWidthPoints(
    "subspectra.width_points", kMethod, "auto", {1, 1e5}, "Peak width in points, in place of the measured one");
inline const Setting<int> kSubspectraWindowPoints("subspectra.window_points", kMethod, "15", {1, 201},
                                                  "Largest window of the published test");
inline const Setting<Method::Isotopes> kIsotopesMethod("isotopes.method", kMethod, "fit",
                                                       {.words = {"fit", "averagine", "spacing", "none"}},
                                                       "How isotopes are recognised");
inline const Setting<std::optional<int>> kIsotopesMaxCharge("isotopes.max_charge", kMethod, "auto", {1, 60},
                                                            "Highest charge to look for");
inline const Setting<double> kIsotopesSpacing("isotopes.spacing", kMethod, "1.0034", {0.9, 1.1},
                                              "Distance between isotopes in Da, for the spacing method");
inline const Setting<std::optional<Tolerance>> kFeaturesTolerance("features.tolerance", kMethod, "auto", {},
                                                                  "Tolerance of an m/z within one LC-MS run");
inline const Setting<int> kFeaturesMinScans("features.min_scans", kMethod, "4", {2, 1000},
                                            "Scans in which a feature's tallest isotope must be seen");
inline const Setting<List> kCalibrationMasses("calibration.masses", kMethod, "", {.path = kIfItExists},
                                              "Calibrants: masses, a file of them, or a built-in list");
inline const Setting<std::optional<Tolerance>> kCalibrationTolerance("calibration.tolerance", kMethod, "auto", {},
                                                                     "Search window around each calibrant");
inline const Setting<std::optional<int>> kCalibrationMinimum("calibration.minimum", kMethod, "auto", {1, INT32_MAX},
                                                             "Fewest calibrants of a spectrum that is not rejected");
inline const Setting<Word> kCalibrationModel("calibration.model", kMethod, "residual",
                                             {.words = {"residual", "published"}},
                                             "The quantity in which the correction is fitted");
inline const Setting<std::optional<int>> kCalibrationOrder("calibration.order", kMethod, "auto", {0, 2},
                                                           "Highest order of the correction");
inline const Setting<CalibrationOptions::Match> kCalibrationMatch("calibration.match", kMethod, "strongest",
                                                                  {.words = {"strongest", "nearest"}},
                                                                  "Which peak in the window is the calibrant");
inline const Setting<bool> kCalibrationRejectOutliers("calibration.reject_outliers", kMethod, "true", {},
                                                      "Drop calibrants that disagree with the others");
inline const Setting<List> kCalibrationSpots("calibration.spots", kMethod, "", {},
                                             "Wells or source patterns of the spots that hold the calibrants");
inline const Setting<Text> kCalibrationReference("calibration.reference", kMethod, "", {.path = kIfItExists},
                                                 "A spectrum to calibrate the others on");
inline const Setting<std::optional<Tolerance>> kMatrixTolerance("matrix.tolerance", kMethod, "auto", {},
                                                                "Tolerance of a feature in m/z");
inline const Setting<Word> kMatrixAlignment("matrix.alignment", kMethod, "auto", {.words = {"auto", "none"}},
                                            "Whether the spectra of a study are aligned to each other");
inline const Setting<Word> kMatrixMethod("matrix.method", kMethod, "resolved", {.words = {"resolved", "classic"}},
                                         "How columns are formed and cells are measured");
inline const Setting<v1::Kind> kMatrixKind("matrix.kind", kMethod, "auto",
                                           {.words = {"auto", "tof-linear", "tof-reflector", "fticr", "profile",
                                                      "peak-list", "lc-ms"}},
                                           "The kind of data that the study holds");
inline const Setting<v1::Polarity> kMatrixPolarity("matrix.polarity", kMethod, "auto",
                                                   {.words = {"auto", "positive", "negative"}},
                                                   "The polarity that the study holds");

// The tables.
inline const Setting<TableRules::Undetected> kMatrixUndetected("matrix.undetected", kStudy, "background",
                                                               {.words = {"background", "zero", "missing"}},
                                                               "The value of a cell without a peak");
inline const Setting<Normalisation> kMatrixNormalisation("matrix.normalisation", kStudy, "steady",
                                                         {.words = {"steady", "none", "tic", "median", "pqn"}},
                                                         "What each spectrum's intensities are divided by");
inline const Setting<int> kMatrixPresence("matrix.presence", kStudy, "1", {1, INT32_MAX},
                                          "Replicates with a peak that make a feature present in a sample");
inline const Setting<double> kMatrixMinShare("matrix.min_share", kStudy, "0", {0, 1},
                                             "Least share of the samples in which a feature is detected");
inline const Setting<Text> kMatrixFeatures("matrix.features", kStudy, "", {.path = kAlways},
                                           "A list of m/z or a snapshot's features.tsv, which fixes the columns");
inline const Setting<std::optional<Duration>> kMatrixRetentionTolerance("matrix.retention_tolerance", kStudy, "auto",
                                                                        {}, "Tolerance of a feature in time");
inline const Setting<LinkOptions::Model> kRetentionAlignment("retention.alignment", kStudy, "curve",
                                                             {.words = {"curve", "line", "none"}},
                                                             "How a run's times map to the reference's");
inline const Setting<Text> kRetentionReference("retention.reference", kStudy, "", {}, "The run to align to");
inline const Setting<LinkOptions::Transfer> kTransferMethod("transfer.method", kStudy, "decoy",
                                                            {.words = {"decoy", "published", "none"}},
                                                            "How a run gets the peptides of others");
inline const Setting<double> kTransferFdr("transfer.fdr", kStudy, "0.01", {0, 1},
                                          "False discovery rate of transfers, within each run");
inline const Setting<std::optional<Tolerance>> kTransferTolerance("transfer.tolerance", kStudy, "auto", {},
                                                                  "Tolerance of a transfer in m/z");
inline const Setting<std::optional<Duration>> kTransferRetentionTolerance("transfer.retention_tolerance", kStudy,
                                                                          "auto", {},
                                                                          "Tolerance of a transfer in time");
inline const Setting<double> kTransferSupport("transfer.support", kStudy, "0.75", {0.5, 1},
                                              "Share of the matches that a peptide needs under the published rule");
inline const Setting<List> kLabel("label", kStudy, "", {}, "The heavy label: a name, or what each residue weighs more");
inline const Setting<int> kReplicatesMin("replicates.min", kStudy, "1", {1, INT32_MAX},
                                         "A sample with fewer usable spectra is left out");
inline const Setting<std::optional<int>> kReplicatesMax("replicates.max", kStudy, "", {1, INT32_MAX},
                                                        "Use only this many spectra of a sample, the earliest");
inline const Setting<bool> kReplicatesDropRuined("replicates.drop_ruined", kStudy, "true", {},
                                                 "Leave out a spectrum that shows far less than its replicates");
inline const Setting<Text> kSamplesSheet("samples.sheet", kStudy, "", {.path = kAlways}, "The sample sheet's file");
inline const Setting<Text> kSamplesPattern("samples.pattern", kStudy, "", {},
                                           "Takes sample names and groups from paths");
inline const Setting<bool> kSamplesOnlyListed("samples.only_listed", kStudy, "false", {},
                                              "Reject spectra that the sheet does not list");

// Quality control.
inline const Setting<List> kQcControls("qc.controls", kStudy, "", {}, "Patterns for the spectra of a control sample");
inline const Setting<int> kQcReferenceSize("qc.reference_size", kStudy, "30", {5, 1000},
                                           "Spectra that set the first control limits");
inline const Setting<double> kQcCusumAllowance("qc.cusum_allowance", kStudy, "1", {0, 2.5},
                                               "The CUSUM's allowance, in standard deviations");
inline const Setting<double> kQcCusumLimit("qc.cusum_limit", kStudy, "4.75", {0.5, 100},
                                           "The sum at which a metric counts as drifting, in standard deviations");
inline const Setting<QcLimit> kQcMinPeaks("qc.min_peaks", kStudy, "5", {.metric = "peaks"},
                                          "Least number of monoisotopic and lone peaks");
inline const Setting<QcLimit> kQcMinSnr("qc.min_snr", kStudy, "", {.metric = "median_snr"},
                                        "Least median S/N of the peaks");
inline const Setting<QcLimit> kQcMinResolvingPower("qc.min_resolving_power", kStudy, "", {.metric = "resolving_power"},
                                                   "Least median resolving power of the strongest peaks");
inline const Setting<QcLimit> kQcMinAgreement("qc.min_agreement", kStudy, "", {.metric = "replicate_agreement"},
                                              "Least cosine with the likest of its replicates");
inline const Setting<QcLimit> kQcMaxSaturation("qc.max_saturation", kStudy, "", {.metric = "saturation"},
                                               "Largest share of the points at the detector's limit");
inline const Setting<QcLimit> kQcMaxErrorPpm("qc.max_error_ppm", kStudy, "", {.metric = "error_left_out_ppm"},
                                             "Largest error of the calibrants, each left out in turn");

// Snapshots and comparisons.
inline const Setting<Text> kSnapshotTime("snapshot.time", kStudy, "02:00", {},
                                         "Local time of the nightly snapshot, or off");
inline const Setting<std::optional<int>> kSnapshotKeep("snapshot.keep", kStudy, "14", {1, INT32_MAX},
                                                       "Nightly snapshots to keep");
inline const Setting<List> kSnapshotFormats("snapshot.formats", kStudy, "", {},
                                            "Layouts to write beside the TSV files");
inline const Setting<List> kComparePairs("compare.pairs", kStudy, "", {}, "Groups to compare each night");
inline const Setting<Text> kCompareBlock("compare.block", kStudy, "", {},
                                         "The column within which groups are compared");
inline const Setting<std::optional<int>> kCompareMinDetections(
    "compare.min_detections", kStudy, "auto", {0, INT32_MAX},
    "Samples with a peak that a feature needs to be ranked and counted");
inline const Setting<Word> kCompareMatrix("compare.matrix", kStudy, "normalised",
                                          {.words = {"normalised", "intensity", "counts", "presence"}},
                                          "The matrix that a comparison tests");
inline const Setting<int> kComparePermutations("compare.permutations", kStudy, "1000", {1, 100000},
                                               "Shuffles of the labels");
inline const Setting<int> kCompareSeed("compare.seed", kStudy, "1", {0, INT32_MAX}, "Seed of the shuffles");
inline const Setting<bool> kCompareLogarithm("compare.logarithm", kStudy, "true", {},
                                             "Take logarithms and centre each sample before clustering and PCA");
inline const Setting<int> kCompareClusterFeatures("compare.cluster_features", kStudy, "500", {1, 20000},
                                                  "How many of the most variable features are clustered");
inline const Setting<double> kComparePeptideError("compare.peptide_error", kStudy, "0.15", {0.001, 0.5},
                                                  "How often a peptide points against its protein");
inline const Setting<Text> kPredictModel("predict.model", kStudy, "", {.path = kAlways},
                                         "A comparison's folder or its model.json, to predict groups with");

// Identification.
inline const Setting<Text> kIdentifyFasta("identify.fasta", kStudy, "", {.path = kAlways},
                                          "Proteins to search, or to match the masses to");
inline const Setting<double> kIdentifyP("identify.p", kStudy, "0.01", {0, 1},
                                        "Highest p of a feature whose mass is matched to proteins");
inline const Setting<std::optional<Tolerance>> kIdentifyTolerance("identify.tolerance", kStudy, "auto", {},
                                                                  "Tolerance of a precursor or a matched mass");
inline const Setting<int> kIdentifyMissedCleavages("identify.missed_cleavages", kStudy, "1", {0, 5},
                                                   "Most missed cleavages of a peptide");
inline const Setting<List> kIdentifyFixed("identify.fixed", kStudy, "auto", {}, "Fixed modifications");
inline const Setting<List> kIdentifyVariable("identify.variable", kStudy, "auto", {}, "Variable modifications");
inline const Setting<SearchOptions::Engine> kIdentifyEngine("identify.engine", kStudy, "auto",
                                                            {.words = {"auto", "comet", "tandem"}},
                                                            "The search engine");
inline const Setting<Text> kIdentifyResults("identify.results", kStudy, "", {.path = kAlways},
                                            "A file or folder of results to import");
inline const Setting<double> kIdentifyFdr("identify.fdr", kStudy, "0.01", {0, 0.2},
                                          "False discovery rate of a run's peptides, up to 0.2");
inline const Setting<Tolerance> kIdentifyFragmentTolerance("identify.fragment_tolerance", kStudy, "0.6Da", {},
                                                           "Tolerance of a fragment");
inline const Setting<int> kIdentifyThreads("identify.threads", kStudy, "1", {1, 128}, "Threads of a search");
inline const Setting<Duration> kIdentifyTimeout("identify.timeout", kStudy, "2h", {}, "Time allowed for one search");

// Reading.
inline const Setting<Word> kSubspectraFrom("subspectra.from", kStudy, "",
                                           {.words = {"none", "columns", "scans", "runs"}},
                                           "What in an input counts as sub-spectra");
inline const Setting<Word> kInputKind("input.kind", kStudy, "auto", {.words = {"auto", "profile", "peak-list"}},
                                      "Whether a file's points are a profile or a peak-list");
inline const Setting<Text> kInputEncoding("input.encoding", kStudy, "", {},
                                          "Code page of text that is not Unicode, as iconv -l names it");
inline const Setting<Word> kInputFticrFormula("input.fticr_formula", kStudy, "auto",
                                              {.words = {"auto", "two-term", "three-term"}},
                                              "The instrument's mass formula");
inline const Setting<Word> kInputScans("input.scans", kStudy, "auto", {.words = {"auto", "separate", "run"}},
                                       "Whether a file's scans are one LC-MS run or separate spectra");
inline const Setting<Text> kInputStream("input.stream", kStudy, "", {}, "Which stream of a file's scans to use");
inline const Setting<List> kInputColumns("input.columns", kStudy, "", {}, "A table's columns of m/z and of intensity");
inline const Setting<List> kConverterCommand("converter.command", kStudy, "", {},
                                             "The program and arguments that convert a closed format");
inline const Setting<List> kConverterExtensions("converter.extensions", kStudy, "", {}, "Further closed formats");
inline const Setting<Duration> kConverterTimeout("converter.timeout", kStudy, "30min", {},
                                                 "Time allowed for one conversion");
inline const Setting<List> kInputInclude("input.include", kStudy, "", {}, "Patterns for the paths to read");
inline const Setting<List> kInputExclude("input.exclude", kStudy, "", {}, "Patterns for the paths to leave out");

// The daemon.
inline const Setting<Text> kData("data", kDaemon, "", {.path = kAlways}, "The data folder");
inline const Setting<Text> kSnapshotFolder("snapshot.folder", kDaemon, "", {.path = kAlways},
                                           "Where nightly snapshots go, in place of snapshots in the data folder");
inline const Setting<std::optional<int>> kWorkers("workers", kDaemon, "auto", {1, 1024},
                                                  "Threads that process spectra");
inline const Setting<int> kQueueMegabytes("queue.megabytes", kDaemon, "256", {1, 1 << 20},
                                          "Memory for acquisitions between arrival and commit");
inline const Setting<Duration> kSubspectraTimeout("subspectra.timeout", kDaemon, "5min", {},
                                                  "Silence after which a streamed set is closed with the parts it has");
inline const Setting<bool> kRawKeep("raw.keep", kDaemon, "true", {}, "Keep raw input in the store");
inline const Setting<std::optional<Duration>> kRawKeepFor("raw.keep_for", kDaemon, "", {},
                                                          "Time after which raw input is deleted");
inline const Setting<std::optional<Duration>> kEventsKeepFor("events.keep_for", kDaemon, "", {},
                                                             "Time after which events and push ids are deleted");
inline const Setting<std::optional<int>> kDiskReserveMegabytes("disk.reserve_megabytes", kDaemon, "auto",
                                                               {0, INT32_MAX}, "Room to leave on the store's disk");
inline const Setting<std::optional<Duration>> kProcessingTimeout(
    "processing.timeout", kDaemon, "1h", {}, "Time in a worker after which an acquisition is set aside, or none");
inline const Setting<Text> kSecurityKeys("security.keys", kDaemon, "", {.path = kAlways}, "A folder from peakd keys");
inline const Setting<bool> kSecurityOpen("security.open", kDaemon, "false", {},
                                         "Allow any address without keys or TLS");
inline const Setting<Text> kHttpCertificate("http.certificate", kDaemon, "", {.path = kAlways},
                                            "A PEM file with the certificate chain, for HTTPS");
inline const Setting<Text> kHttpPrivateKey("http.private_key", kDaemon, "", {.path = kAlways},
                                           "A PEM file with the certificate's key");
inline const Setting<bool> kHttpProxied("http.proxied", kDaemon, "false", {},
                                        "A proxy does the encryption, so HTTP beyond loopback needs no certificate");
inline const Setting<Text> kListenRequests("listen.requests", kDaemon, kDefaultRequestEndpoint, {},
                                           "Address for requests");
inline const Setting<Text> kListenEvents("listen.events", kDaemon, kDefaultEventEndpoint, {}, "Address for events");
inline const Setting<Text> kListenHttp("listen.http", kDaemon, "127.0.0.1:7473", {},
                                       "Address of the dashboard, or off");
inline const Setting<List> kHttpHosts("http.hosts", kDaemon, "", {},
                                      "Without keys, host names to answer to beside the loopback ones");
inline const Setting<List> kAlertsWebhook("alerts.webhook", kDaemon, "", {},
                                          "An http:// or https:// address to post alerts to");
inline const Setting<Text> kAlertsWebhookCertificates("alerts.webhook_certificates", kDaemon, "", {.path = kAlways},
                                                      "A file of certificate authorities for the webhook");
inline const Setting<Duration> kAlertsCooldown("alerts.cooldown", kDaemon, "30min", {},
                                               "Least time before the same alert is raised again");
inline const Setting<std::optional<int>> kAlertsFailures("alerts.failures", kDaemon, "3", {1, INT32_MAX},
                                                         "Failed spectra in a row that raise an alert, or none");
inline const Setting<std::optional<Duration>> kAlertsSilence("alerts.silence", kDaemon, "3d", {},
                                                             "Time without a spectrum that raises an alert");
inline const Setting<Duration> kAlertsBacklog("alerts.backlog", kDaemon, "60s", {},
                                              "How long the queue may hold 50 acquisitions or be half full");
inline const Setting<int> kAlertsDiskMegabytes("alerts.disk_megabytes", kDaemon, "2000", {0, INT32_MAX},
                                               "Free space below which an alert is raised");
inline const Setting<Duration> kEventsHeartbeat("events.heartbeat", kDaemon, "2s", {}, "Time between heartbeats");
inline const Setting<Duration> kWatchingQuiet("watching.quiet", kDaemon, "0.5s", {},
                                              "How long files must stay unchanged before they are read");
inline const Setting<Duration> kWatchingPatience(
    "watching.patience", kDaemon, "10s", {}, "How long before an unchanged, unfinished acquisition counts as failed");
inline const Setting<Duration> kWatchingPoll("watching.poll", kDaemon, "1s", {}, "Time between looks at a folder");
inline const Setting<Duration> kWatchingTimeout("watching.timeout", kDaemon, "30s", {},
                                                "How long a share may give no answer before it counts as lost");
inline const Setting<bool> kWatchingInotify("watching.inotify", kDaemon, "true", {},
                                            "Also take the kernel's notices of changes");

}  // namespace peakd::setting
