#include "daemon/identify/engines.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <map>

#include "daemon/identify/mgf.h"
#include "daemon/identify/result_files.h"
#include "daemon/science/spectrum/residues.h"
#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/output_file.h"
#include "protocol/staged_folder.h"
#include "protocol/temporary_folder.h"
#include "protocol/text.h"
#include "watchers/formats/child_process.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/fields.h"
#include "watchers/formats/input_file.h"
#include "watchers/tables/fasta.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;
using Engine = SearchOptions::Engine;
using Parameters = std::map<std::string, std::string>;

// The engine's program, under Debian's name or its authors'.
std::optional<std::string> OnPath(Engine engine) {
  const char* path = secure_getenv("PATH");
  for (const std::string_view folder : Split(path == nullptr ? "" : path, ':')) {
    for (const char* name :
         engine == Engine::kComet ? std::array{"comet-ms", "comet.linux.exe"} : std::array{"tandem", "tandem.exe"}) {
      const fs::path program = fs::path(folder) / name;
      if (!folder.empty() && access(program.c_str(), X_OK) == 0) return program;
    }
  }
  return std::nullopt;
}

Engine Chosen(Engine engine) {
  if (engine != Engine::kAuto) return engine;
  return !OnPath(Engine::kComet) && OnPath(Engine::kTandem) ? Engine::kTandem : Engine::kComet;
}

void Save(const fs::path& path, std::string_view text) {
  OutputFile file(path);
  file.Write(text);
  file.Close();
}

// The engines see numbers in place of the user's names. Returns the names and descriptions by number.
std::vector<std::pair<std::string, std::string>> WriteDatabase(const std::string& fasta, const fs::path& path) {
  std::vector<std::pair<std::string, std::string>> names;
  OutputFile file(path);
  try {
    ParseFasta(DecodeText(ReadFile(fasta, limits::kTextBytes)).text,
               [&](std::string name, std::string description, const std::string& sequence) {
                 if (IsDecoyProtein(name) || sequence.empty()) return;
                 file.Write(fmt::format(">{0}\n{1}\n>DECOY_{0}\n{2}\n", names.size(), sequence,
                                        std::string(sequence.rbegin(), sequence.rend())));
                 names.emplace_back(std::move(name), std::move(description));
               });
    if (names.empty()) throw InputError("it has no proteins but decoys; name another");
  } catch (const InputError& error) {
    throw InputError("identify.fasta: {}: {}", Printable(fasta), error.what());
  }
  file.Close();
  return names;
}

// Comet refuses a file that lacks any of its version's parameters, so its own template is filled in.
std::string CometParameters(const std::string& blank, const SearchOptions& options, Tolerance precursor) {
  constexpr size_t kVariableSlots = 9;
  constexpr double kFineBin = 0.1;
  const double bin = 2 * options.fragment_tolerance.DaltonAt(500);
  const std::string window = fmt::format("{}", precursor.value);
  Parameters values = {{"database_name", "proteins.fasta"},
                       {"decoy_search", "0"},
                       {"num_threads", std::to_string(options.threads)},
                       {"peptide_mass_tolerance", window},
                       {"peptide_mass_tolerance_upper", window},
                       {"peptide_mass_tolerance_lower", "-" + window},
                       {"peptide_mass_units", precursor.unit == Tolerance::Unit::kPpm ? "2" : "0"},
                       {"isotope_error", "1"},
                       {"allowed_missed_cleavage", std::to_string(options.missed_cleavages)},
                       {"fragment_bin_tol", fmt::format("{}", bin > 0.7 ? 1.0005 : std::max(bin, 0.02))},
                       {"fragment_bin_offset", bin > 0.7 ? "0.4" : "0.0"},
                       {"theoretical_fragment_ions", bin > kFineBin ? "1" : "0"},
                       {"output_pepxmlfile", "1"},
                       {"num_output_lines", "1"},
                       {"max_duplicate_proteins", "-1"},
                       {"spectrum_batch_size", "3000"}};
  if (options.variable.size() > kVariableSlots)
    throw InputError("Comet takes {} variable modifications; shorten identify.variable", kVariableSlots);
  for (size_t i = 0; i < kVariableSlots; ++i) {
    const Modification site = i < options.variable.size() ? options.variable[i] : Modification{'X', 0};
    values[fmt::format("variable_mod0{}", i + 1)] = fmt::format("{:.6f} {} 0 3 -1 0 0 0.0", site.shift, site.residue);
  }
  std::string text;
  for (Lines lines(blank); const auto line = lines.Next();) {
    const std::string key(Trim(line->substr(0, line->find('='))));
    if (key.starts_with("add_") && key.size() > 6 && key[5] == '_') {
      const auto fixed = std::ranges::find(options.fixed, key[4], &Modification::residue);
      values[key] = fmt::format("{:.6f}", fixed == options.fixed.end() ? 0 : fixed->shift);
    }
    text += (values.contains(key) ? key + " = " + values[key] : std::string(*line)) + "\n";
  }
  return text;
}

// Asks for all results, not only the good ones, since the q-values need the decoys' matches too.
std::string TandemParameters(const SearchOptions& options, Tolerance precursor) {
  const auto list = [](const std::vector<Modification>& sites) {
    std::string text;
    for (const Modification& site : sites)
      text += fmt::format("{}{:.6f}@{}", text.empty() ? "" : ",", site.shift, site.residue);
    return text;
  };
  const auto unit = [](Tolerance tolerance) { return tolerance.unit == Tolerance::Unit::kPpm ? "ppm" : "Daltons"; };
  const Parameters values = {
      {"list path, taxonomy information", "taxonomy.xml"},
      {"protein, taxon", "proteins"},
      {"protein, cleavage site", "[RK]|{P}"},
      {"residue, modification mass", list(options.fixed)},
      {"residue, potential modification mass", list(options.variable)},
      {"scoring, maximum missed cleavage sites", std::to_string(options.missed_cleavages)},
      {"scoring, minimum ion count", "4"},
      {"spectrum, path", "run.mgf"},
      {"spectrum, fragment monoisotopic mass error", fmt::format("{}", options.fragment_tolerance.value)},
      {"spectrum, fragment monoisotopic mass error units", unit(options.fragment_tolerance)},
      {"spectrum, parent monoisotopic mass error plus", fmt::format("{}", precursor.value)},
      {"spectrum, parent monoisotopic mass error minus", fmt::format("{}", precursor.value)},
      {"spectrum, parent monoisotopic mass error units", unit(precursor)},
      {"spectrum, parent monoisotopic mass isotope error", "no"},
      {"spectrum, maximum parent charge", "6"},
      {"spectrum, dynamic range", "100"},
      {"spectrum, total peaks", "50"},
      {"spectrum, use noise suppression", "no"},
      {"spectrum, threads", std::to_string(options.threads)},
      {"refine", "no"},
      {"output, path", "run.t.xml"},
      {"output, path hashing", "no"},
      {"output, results", "all"},
      {"output, proteins", "yes"},
      {"output, sequences", "no"},
      {"output, spectra", "no"},
      {"output, histograms", "no"}};
  std::string text = "<?xml version=\"1.0\"?>\n<bioml>\n";
  for (const auto& [label, value] : values)
    text += fmt::format("<note type=\"input\" label=\"{}\">{}</note>\n", label, value);
  return text + "</bioml>\n";
}

// `folder` holds run.mgf and proteins.fasta. Returns where the engine should have left its results.
fs::path RunEngine(const SearchOptions& options, Tolerance precursor, const fs::path& folder,
                   const std::stop_token& stop) {
  const std::string program = FindEngine(options.engine);
  if (Chosen(options.engine) == Engine::kTandem) {
    Save(folder / "taxonomy.xml",
         "<?xml version=\"1.0\"?>\n<bioml><taxon label=\"proteins\"><file format=\"peptide\" "
         "URL=\"proteins.fasta\"/></taxon></bioml>\n");
    Save(folder / "input.xml", TandemParameters(options, precursor));
    RunToEnd({{program, "input.xml"}, folder, options.timeout}, stop);
    return folder / "run.t.xml";
  }
  try {
    RunToEnd({{program, "-p"}, folder, options.timeout}, stop);
  } catch (const InputError&) {
    // Some versions write the template and then report a failure.
    if (!fs::exists(folder / "comet.params.new")) throw;
  }
  Save(folder / "comet.params", CometParameters(ReadTextFile(folder / "comet.params.new").text, options, precursor));
  RunToEnd({{program, "-Pcomet.params", "run.mgf"}, folder, options.timeout}, stop);
  return folder / "run.pep.xml";
}

}  // namespace

std::string EngineName(Engine engine) { return Chosen(engine) == Engine::kComet ? "comet" : "tandem"; }

std::string FindEngine(Engine engine) {
  if (auto program = OnPath(Chosen(engine))) return *program;
  const bool comet = Chosen(engine) == Engine::kComet;
  throw InputError("the search engine {} is not installed; install the Debian package {}", comet ? "Comet" : "X!Tandem",
                   comet ? "comet-ms" : "tandem-mass");
}

Hits SearchRun(const RawAcquisition& run, const SearchOptions& options, const std::stop_token& stop) {
  constexpr double kFourierPpm = 10;
  constexpr double kOtherPpm = 50;
  const TemporaryFolder folder;
  OutputFile mgf(folder.path() / "run.mgf");
  const size_t spectra = WriteMgf(run, [&](std::string_view text) { mgf.Write(text); });
  mgf.Close();
  if (spectra == 0) return {};
  const auto names = WriteDatabase(options.fasta, folder.path() / "proteins.fasta");
  const Tolerance precursor = options.precursor_tolerance.value_or(
      Tolerance::Ppm(run.header.run().fourier_transform() ? kFourierPpm : kOtherPpm));
  const fs::path output = RunEngine(options, precursor, folder.path(), stop);
  if (!fs::exists(output))
    throw InputError("{} ended without results; check that the run's fragment spectra have peaks",
                     EngineName(options.engine));
  Hits found{ReadResultFile(output).hits};
  // Back from numbers to names. A decoy's name is no number, and stays.
  for (Hit& hit : found.hits) {
    for (std::string& protein : hit.proteins) {
      const auto number = ParseNumber(protein);
      if (!(number >= 0 && number < static_cast<double>(names.size()))) continue;
      const auto& [name, description] = names[static_cast<size_t>(*number)];
      protein = name;
      if (!description.empty()) found.descriptions[name] = description;
    }
  }
  return found;
}

}  // namespace peakd
