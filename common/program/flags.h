#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace CLI {
class App;
}

namespace sdmm {

// Writes to standard error. The message may quote a file's name or contents, so its control
// characters are escaped, except for the line breaks in a list of workers.
void PrintError(const absl::Status& error);

// A command's arguments. CLI11 does the parsing, behind this so that it is compiled once.
// `name` is "-o,--output" for a flag, or "FILE" for a required positional argument. Each target
// must outlive Parse, and keeps its value if the flag is not given.
class Flags {
 public:
  using Setter = std::function<absl::Status(const std::string& value)>;

  Flags(const std::string& program, const std::string& description);

  Flags Command(const std::string& name, const std::string& description);
  bool chosen() const;

  // Flags added from now on are listed under this heading.
  void Group(const std::string& heading);

  void Custom(const std::string& name, const std::string& value_name, const std::string& help,
              const Setter& set);
  void Text(const std::string& name, const std::string& value_name, const std::string& help,
            std::string& target);
  // Separated by commas, or repeated.
  void List(const std::string& name, const std::string& value_name, const std::string& help,
            std::vector<std::string>& target);
  // One or more positional arguments, each taken as it is.
  void Arguments(const std::string& name, const std::string& value_name, const std::string& help,
                 std::vector<std::string>& target);
  void Switch(const std::string& name, const std::string& help, bool& target);
  void Switch(const std::string& name, const std::string& help, const std::function<void()>& set);
  void Integer(const std::string& name, const std::string& help, int least, int most,
               const std::function<void(int)>& set);
  void Integer(const std::string& name, const std::string& help, int least, int most, int& target);
  void Seconds(const std::string& name, const std::string& help, double least, double& target);
  void Bytes(const std::string& name, const std::string& help, uint64_t least, uint64_t& target);

  // Makes the flag or positional argument added last required, or not.
  void Required(bool required = true);

  // Lets each flag also come from an SDMM_* variable or, failing that, from --config FILE.
  void AllowVariablesAndConfigFile();

  // The exit status, if the program should stop: after --help or a reported error.
  std::optional<int> Parse(int argc, char** argv);

 private:
  Flags(std::shared_ptr<CLI::App> root, CLI::App* app) : root_(std::move(root)), app_(app) {}

  std::shared_ptr<CLI::App> root_;
  CLI::App* app_;
};

}  // namespace sdmm
