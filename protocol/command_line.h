#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <map>
#include <string>

#include "protocol/console.h"

namespace peakd {

// What the three programs share: --version, subcommands with an action each, and the exit statuses.
class CommandLine {
 public:
  CommandLine(const std::string& program, const std::string& description) : app_(description, program) {
    app_.set_version_flag("--version", program + " " PEAKD_VERSION);
  }

  CLI::App& app() { return app_; }

  CLI::App& Add(const std::string& name, const std::string& description, std::function<int()> action) {
    app_.require_subcommand(1);
    CLI::App* command = app_.add_subcommand(name, description);
    actions_[command] = std::move(action);
    return *command;
  }

  // `action` is for a program without subcommands.
  int Run(int argc, char** argv, const std::function<int()>& action = {}) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : 2;
    }
    return RunCommand(app_.get_name(), action ? action : actions_.at(app_.get_subcommands().front()));
  }

 private:
  CLI::App app_;
  std::map<const CLI::App*, std::function<int()>> actions_;
};

}  // namespace peakd
