#include "common/program/flags.h"

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <set>

#include "CLI/App.hpp"
#include "CLI/Config.hpp"
#include "CLI/Formatter.hpp"
#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/program/config_file.h"

namespace sdmm {
namespace {

constexpr double kMostSeconds = 1e8;
constexpr double kMostBytes = 1e18;
constexpr size_t kMostNameShown = 60;

CLI::Option* AddOption(CLI::App& app, const std::string& name, const std::string& value_name,
                       const std::string& help, const Flags::Setter& set) {
  const auto set_each = [name, set](const CLI::results_t& values) {
    for (const std::string& value : values) {
      if (const absl::Status status = set(value); !status.ok()) {
        throw CLI::ValidationError(name.substr(name.rfind(',') + 1), std::string(status.message()));
      }
    }
    return true;
  };
  return app.add_option(name, set_each, help)->type_name(value_name)->required(name[0] != '-');
}

// CLI11 would let the file win over a variable, so variables become arguments instead.
void AddVariables(const CLI::App& app, std::vector<std::string>& arguments) {
  for (const CLI::Option* option : app.get_options()) {
    if (option->get_lnames().empty() || option == app.get_help_ptr() ||
        option == app.get_version_ptr())
      continue;
    const std::string& name = option->get_lnames().front();
    const std::string variable =
        "SDMM_" + absl::AsciiStrToUpper(absl::StrReplaceAll(name, {{"-", "_"}}));
    const char* value = std::getenv(variable.c_str());
    const bool given =
        std::any_of(arguments.begin(), arguments.end(), [&](const std::string& word) {
          return word == "--" + name || word.starts_with("--" + name + "=");
        });
    if (value != nullptr && *value != '\0' && !given)
      arguments.push_back(absl::StrCat("--", name, "=", value));
  }
}

class ConfigReader final : public CLI::ConfigTOML {
 public:
  explicit ConfigReader(const CLI::App& app) : app_(app) {}

  std::vector<CLI::ConfigItem> from_config(std::istream& input) const override {
    const auto takes_path = [this](const std::string& name) {
      const CLI::Option* option = app_.get_option_no_throw("--" + name);
      return option != nullptr && option->get_type_name() == "DIR";
    };
    const absl::StatusOr<std::vector<CLI::ConfigItem>> read = ReadConfigFile(input, takes_path);
    if (!read.ok()) throw CLI::ConfigError(std::string(read.status().message()));
    std::set<std::string> seen;
    for (const CLI::ConfigItem& item : *read) {
      CheckKnown(item);
      if (item.inputs.empty() || seen.insert(item.name).second) continue;
      std::cerr << "warning: " << EscapeControls(app_.get_config_ptr()->results().front()) << ": "
                << item.name << " is set again further down, which is ignored. Set it once\n";
    }
    return *read;
  }

 private:
  void CheckKnown(const CLI::ConfigItem& item) const {
    if (item.parents.empty() && (app_.get_option_no_throw("--" + item.name) != nullptr ||
                                 app_.get_option_no_throw(item.name) != nullptr)) {
      return;
    }
    // Escaped, since a character that cannot be seen may be all that is wrong with a name.
    const std::string name = item.parents.empty() ? item.name : item.parents.front();
    throw CLI::ConfigError(absl::StrCat(
        item.parents.empty() ? "unknown setting " : "unknown section ",
        absl::CHexEscape(name.substr(0, kMostNameShown)),
        ". The settings are the flags in --help, written as name = value, with no sections"));
  }

  const CLI::App& app_;
};

}  // namespace

void PrintError(const absl::Status& error) {
  // A job's failure may list workers on indented lines. An error about a name, a key or a value
  // never does, so any line break in it came from the user.
  constexpr const char* kNextWorker = "\n  ";
  std::vector<std::string> lines = {std::string(error.message())};
  if (!absl::IsInvalidArgument(error)) lines = absl::StrSplit(error.message(), kNextWorker);
  for (std::string& line : lines) line = EscapeControls(line);
  std::cerr << "error: " << absl::StrJoin(lines, kNextWorker) << "\n";
}

Flags::Flags(const std::string& program, const std::string& description)
    : root_(std::make_shared<CLI::App>(description, program)), app_(root_.get()) {
  app_->set_version_flag("--version", program + " " SDMM_VERSION, "Print the version and exit");
}

Flags Flags::Command(const std::string& name, const std::string& description) {
  app_->require_subcommand(0, 1);
  return {root_, app_->add_subcommand(name, description)};
}

bool Flags::chosen() const { return app_->parsed(); }

void Flags::Group(const std::string& heading) { app_->option_defaults()->group(heading); }

void Flags::Custom(const std::string& name, const std::string& value_name, const std::string& help,
                   const Setter& set) {
  AddOption(*app_, name, value_name, help, set);
}

void Flags::Text(const std::string& name, const std::string& value_name, const std::string& help,
                 std::string& target) {
  Custom(name, value_name, help, [&target](const std::string& value) {
    target = value;
    return absl::OkStatus();
  });
}

void Flags::List(const std::string& name, const std::string& value_name, const std::string& help,
                 std::vector<std::string>& target) {
  const auto append = [&target](const std::string& value) {
    for (const auto item : absl::StrSplit(value, ',', absl::SkipWhitespace())) {
      target.emplace_back(absl::StripAsciiWhitespace(item));
    }
    return absl::OkStatus();
  };
  AddOption(*app_, name, value_name, help, append)
      ->expected(1, -1)
      ->allow_extra_args(name[0] != '-')
      ->take_all();
}

void Flags::Arguments(const std::string& name, const std::string& value_name,
                      const std::string& help, std::vector<std::string>& target) {
  const auto append = [&target](const std::string& value) {
    target.push_back(value);
    return absl::OkStatus();
  };
  AddOption(*app_, name, value_name, help, append)->expected(1, -1)->allow_extra_args()->take_all();
}

void Flags::Switch(const std::string& name, const std::string& help, bool& target) {
  app_->add_flag(name, target, help);
}

void Flags::Switch(const std::string& name, const std::string& help,
                   const std::function<void()>& set) {
  app_->add_flag_callback(name, set, help);
}

void Flags::Integer(const std::string& name, const std::string& help, int least, int most,
                    const std::function<void(int)>& set) {
  Custom(name, "N", help, [least, most, set](const std::string& value) {
    int number = 0;
    if (!absl::SimpleAtoi(value, &number) || number < least || number > most) {
      return InvalidArgument("expected a whole number from ", least, " to ", most, ", not \"",
                             value, "\"");
    }
    set(number);
    return absl::OkStatus();
  });
}

void Flags::Integer(const std::string& name, const std::string& help, int least, int most,
                    int& target) {
  Integer(name, help, least, most, [&target](int number) { target = number; });
}

void Flags::Seconds(const std::string& name, const std::string& help, double least,
                    double& target) {
  Custom(name, "SECONDS", help, [least, &target](const std::string& value) {
    if (absl::SimpleAtod(value, &target) && target >= least && target <= kMostSeconds)
      return absl::OkStatus();
    return InvalidArgument("expected seconds, from ", least, " to ", kMostSeconds, ", not \"",
                           value, "\"");
  });
}

void Flags::Bytes(const std::string& name, const std::string& help, uint64_t least,
                  uint64_t& target) {
  Custom(name, "SIZE", help, [least, &target](const std::string& value) {
    const std::optional<double> bytes = ParseBytes(value);
    if (!bytes || *bytes < static_cast<double>(least) || *bytes > kMostBytes) {
      return InvalidArgument("expected a size such as 512MiB, of at least ",
                             FormatBytes(static_cast<double>(least)), ", not \"", value, "\"");
    }
    target = static_cast<uint64_t>(*bytes);
    return absl::OkStatus();
  });
}

void Flags::Required(bool required) { app_->get_options().back()->required(required); }

void Flags::AllowVariablesAndConfigFile() {
  app_->set_config("--config", "", "A TOML file of flags, such as: listen = \"127.0.0.1:7001\"")
      ->type_name("FILE");
  app_->config_formatter(std::make_shared<ConfigReader>(*app_));
  app_->allow_config_extras(CLI::config_extras_mode::error);
  app_->footer(
      "Each flag is also a variable: --tls-dir is SDMM_TLS_DIR. A flag wins over a variable, and a "
      "variable over the file.");
}

std::optional<int> Flags::Parse(int argc, char** argv) {
  std::vector<std::string> arguments(argv + 1, argv + argc);
  const CLI::Option* config = app_->get_config_ptr();
  if (config != nullptr) AddVariables(*app_, arguments);
  std::reverse(arguments.begin(), arguments.end());  // As CLI11 wants them.
  try {
    app_->parse(arguments);
    if (app_->get_require_subcommand_max() == 0 || !app_->get_subcommands().empty())
      return std::nullopt;
    std::cerr << app_->help();
  } catch (const CLI::Success& request) {
    return app_->exit(request);
  } catch (const CLI::ConfigError& error) {
    PrintError(InvalidArgument(config->results().front(), ": ", error.what()));
  } catch (const CLI::Error& error) {
    PrintError(InvalidArgument(error.what(), ". See --help."));
  }
  return 2;
}

}  // namespace sdmm
