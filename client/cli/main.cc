#include <memory>
#include <vector>

#include "client/cli/commands.h"
#include "client/cli/table_command.h"
#include "common/base/limits.h"
#include "common/program/lifecycle.h"

namespace sdmm {
namespace {

Action DefineTable(Flags& flags) {
  auto options = std::make_shared<TableOptions>();
  flags.Integer("K", "Row blocks of A", 1, kMaxBlocks, options->k);
  flags.Required(false);
  flags.Integer("L", "Column blocks of B", 1, kMaxBlocks, options->l);
  flags.Required(false);
  flags.Integer("T", "Colluding workers to withstand", 1, kMaxCollusion, options->collusion);
  flags.Required(false);
  flags.Integer("--inner", "Blocks along the shared dimension (default 1)", 1, kMaxBlocks,
                options->inner);
  flags.Integer("--stragglers", "Only tables with this many points to spare (default 0)", 0,
                kMaxPoolSize, options->stragglers);
  flags.Text("--table", "FILE", "Check and show your own table, in place of K L T",
             options->table_path);
  flags.Text("--scheme", "NAME", "Only this family", options->scheme);
  flags.Integer("--r", "With --scheme: build exactly this member", 1, kMaxPoolSize,
                [options](int r) { options->r = r; });
  flags.Integer("--s", "Its second parameter", 1, kMaxPoolSize,
                [options](int s) { options->s = s; });
  flags.Switch("--json", "Print the table as JSON", options->json);
  flags.Text("--svg", "FILE", "Also draw it", options->svg_path);
  return [options] { return RunTableCommand(*options); };
}

}  // namespace
}  // namespace sdmm

int main(int argc, char** argv) {
  sdmm::Flags flags("sdmm", "Multiplies matrices on servers that you do not trust.");
  std::vector<std::pair<sdmm::Flags, sdmm::Action>> commands;
  const auto add = [&](const char* name, const char* description,
                       sdmm::Action (*define)(sdmm::Flags&)) {
    sdmm::Flags command = flags.Command(name, description);
    commands.emplace_back(command, define(command));
  };
  add("multiply", "Multiply two matrix files", sdmm::DefineMultiply);
  add("gram", "Multiply the transpose of a matrix file by that matrix", sdmm::DefineGram);
  add("plan", "Show what a job would do and cost, with no data", sdmm::DefinePlan);
  add("table", "Show the degree table that needs the fewest workers", sdmm::DefineTable);
  add("status", "Show a coordinator's pool", sdmm::DefineStatus);
  add("certs", "Make a CA and certificates for mutual TLS", sdmm::DefineCerts);
  add("health", "Ask a server's standard gRPC health service", sdmm::DefineHealth);
  if (const auto exit_status = flags.Parse(argc, argv)) return *exit_status;

  for (const auto& [command, action] : commands) {
    if (command.chosen()) return sdmm::RunProgram(action);
  }
  return 2;
}
