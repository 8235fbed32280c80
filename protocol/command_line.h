#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <map>
#include <string>

#include "protocol/assignments.h"
#include "protocol/console.h"
#include "protocol/text.h"

namespace peakd {

// The options that say what to compare.
struct CompareFlags {
  std::string groups;
  std::string column;
  std::string matrix;
  std::string block;

  void AddTo(CLI::App& command) {
    command.add_option("--groups", groups, "Two or more; ratios are A over B (default: all, or the trend of numbers)")
        ->type_name("A,B");
    command.add_option("--by", column, "The sheet's column that holds them (default: group)")->type_name("COLUMN");
    command.add_option("--block", block, "Compare within each day, plate or value of a sheet's column")
        ->type_name("COLUMN");
    command.add_option("--matrix", matrix, "normalised (default), intensity, counts or presence")->type_name("NAME");
  }

  v1::Compare Request() const {
    v1::Compare request = groups.empty() ? v1::Compare() : ParseGroups(groups);
    request.set_column(Printable(column));
    request.set_matrix(Printable(matrix));
    request.set_block(Printable(block));
    return request;
  }
};

// What the three programs share: --version, subcommands with an action each, and the exit statuses.
class CommandLine {
 public:
  CommandLine(const std::string& program, const std::string& description) : app_(description, program) {
    app_.set_version_flag("--version", program + " " PEAKD_VERSION);
  }

  CLI::App& app() { return app_; }

  // Adds a subcommand, whose `action` returns the exit status. The reference lasts as long as this object.
  CLI::App& Add(const std::string& name, const std::string& description, std::function<int()> action) {
    app_.require_subcommand(1);
    CLI::App* command = app_.add_subcommand(name, description);
    actions_[command] = std::move(action);
    return *command;
  }

  // `action` is for a program without subcommands.
  // Returns the exit status: 2 for arguments that cannot be parsed, otherwise as RunCommand does.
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
