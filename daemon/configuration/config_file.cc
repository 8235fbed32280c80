#include "daemon/configuration/config_file.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>

#include "daemon/settings/setting.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

class ConfigReader {
 public:
  explicit ConfigReader(fs::path path) : path_(std::move(path)) {}

  ConfigFile Read(const toml::table& root) {
    for (const auto& [key, node] : root) {
      const std::string name = Lower(key.str());
      if (name == "watch" && node.is_array_of_tables()) {
        for (const toml::node& watch : *node.as_array()) ReadWatch(*watch.as_table());
      } else if (name == "watch" && node.is_table()) {
        ReadWatch(*node.as_table());
      } else if (name == "studies" && node.is_table()) {
        for (const auto& [study, table] : *node.as_table())
          Flatten(table, "", config_.studies[std::string(study.str())]);
      } else {
        Flatten(node, name, config_.settings);
      }
    }
    return std::move(config_);
  }

 private:
  void Fault(const toml::node& node, std::string_view problem) {
    config_.faults.push_back(
        fmt::format("{} line {}: {}", Printable(path_.string()), node.source().begin.line, problem));
  }

  std::string Scalar(const toml::node& node) {
    if (const auto* text = node.as_string()) return text->get();
    if (const auto* integer = node.as_integer()) return std::to_string(integer->get());
    if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
    if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
    if (const auto* time = node.as_time()) return fmt::format("{:02}:{:02}", time->get().hour, time->get().minute);
    Fault(node, "the value is not text, a number or a list of them; put it in quotes");
    return {};
  }

  std::vector<std::string> Values(const toml::node& node) {
    if (!node.is_array()) return {Scalar(node)};
    std::vector<std::string> values;
    for (const toml::node& element : *node.as_array()) values.push_back(Scalar(element));
    return values;
  }

  fs::path Beside(const std::string& name) const { return fs::absolute(path_).parent_path() / name; }

  void Flatten(const toml::node& node, const std::string& key, Settings& settings) {  // NOLINT(misc-no-recursion)
    if (const auto* table = node.as_table()) {
      for (const auto& [name, child] : *table)
        Flatten(child, key + (key.empty() ? "" : ".") + Lower(name.str()), settings);
      return;
    }
    std::vector<std::string> values = Values(node);
    const SettingInfo* info = FindSetting(key);
    if (info != nullptr && info->allowed.path != SettingInfo::Path::kNo && IsOneValue(values)) {
      std::error_code ignored;
      if (info->allowed.path == SettingInfo::Path::kAlways || fs::exists(Beside(values[0]), ignored))
        values[0] = Beside(values[0]);
    }
    if (!settings.emplace(key, std::move(values)).second)
      Fault(node, fmt::format("{} is set twice; keep one", Printable(key)));
  }

  void ReadWatch(const toml::table& table) {
    ConfigFile::Watch watch;
    for (const auto& [key, node] : table) {
      const std::string name = Lower(key.str());
      if (name == "path") {
        watch.path = Beside(Scalar(node));
      } else if (name == "study") {
        watch.study = Scalar(node);
      } else if (name == "include" || name == "exclude") {
        (name == "include" ? watch.include : watch.exclude) = Values(node);
      } else {
        Fault(node, fmt::format("a watch has no '{}'; it takes path, study, include and exclude, and other settings go "
                                "above the first [[watch]] or under [studies.NAME]",
                                Printable(name)));
      }
    }
    if (watch.path.empty()) return Fault(table, "the watch has no path; add one");
    config_.watches.push_back(std::move(watch));
  }

  fs::path path_;
  ConfigFile config_;
};

}  // namespace

ConfigFile ReadConfigFile(const fs::path& path) {
  const std::string name = Printable(path.string());
  try {
    const DecodedText decoded = ReadTextFile(path);
    ConfigFile config = ConfigReader(path).Read(toml::parse(decoded.text));
    // A guess could open another folder than the one meant. In a comment it does no harm.
    size_t number = 0;
    for (const std::string_view line :
         Split(decoded.first_guessed_line != 0 ? decoded.text : std::string_view(), '\n')) {
      ++number;
      const bool foreign = std::ranges::any_of(line.substr(0, line.find('#')),
                                               [](char c) { return static_cast<unsigned char>(c) >= 0x80; });
      if (foreign)
        config.notes.push_back(
            fmt::format("{} line {} is not UTF-8 and was read as Windows-1252: {}", name, number, Printable(line)));
    }
    return config;
  } catch (const toml::parse_error& error) {
    throw UsageError("{} line {}: {}; mend the line (text needs quotes, and a Windows path single ones)", name,
                     error.source().begin.line, Printable(error.description()));
  } catch (const InputError& error) {
    throw UsageError("configuration {}: {}", name, error.what());
  }
}

}  // namespace peakd
