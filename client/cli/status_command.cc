#include <iostream>
#include <memory>

#include "absl/strings/str_format.h"
#include "client/cli/commands.h"
#include "client/cli/presentation.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/program/lifecycle.h"
#include "sdmm/client.h"

namespace sdmm {
namespace {

struct StatusOptions {
  std::string coordinator;
  SecurityOptions security;
  double timeout = 10;
  bool json = false;
};

std::string DescribeStatus(const v1::GetStatusResponse& status) {
  const auto or_dash = [](const std::string& text) { return text.empty() ? "-" : text; };
  std::vector<std::vector<std::string>> rows = {{"address", "name", "identity", "domain", "health",
                                                 "late", "kernel", "threads", "memory", "held"}};
  int healthy = 0;
  for (const v1::WorkerStatus& worker : status.workers()) {
    healthy += worker.health() == "healthy" ? 1 : 0;
    const bool seen = !worker.kernel().empty();
    rows.push_back(
        {worker.address(), worker.name() == worker.address() ? "-" : worker.name(),
         or_dash(worker.identity().substr(0, 12)), or_dash(worker.domain()), worker.health(),
         absl::StrFormat("%.0f%%", 100 * worker.lateness()), or_dash(worker.kernel()),
         seen ? absl::StrCat(worker.threads()) : "-",
         seen ? FormatBytes(static_cast<double>(worker.memory_limit())) : "-",
         worker.holds() > 0 ? FormatBytes(static_cast<double>(worker.held_bytes())) : "-",
         worker.detail()});
  }
  const std::string holds =
      status.holds() == 0 ? ""
                          : absl::StrCat("; ", Plural(status.holds(), "hold"), " of ",
                                         FormatBytes(static_cast<double>(status.held_bytes())));
  return absl::StrCat(AlignColumns(rows), "\n", healthy, " of ",
                      Plural(status.workers_size(), "worker"), " usable; ",
                      Plural(status.running_jobs(), "job"), " running, ", status.queued_jobs(),
                      " queued", holds, "\n");
}

absl::Status RunStatus(const StatusOptions& options) {
  SDMM_ASSIGN_OR_RETURN(
      const Client client,
      Client::Create(options.coordinator, {options.security.tls_dir, options.security.insecure}));
  SDMM_ASSIGN_OR_RETURN(const v1::GetStatusResponse status,
                        client.GetStatus(absl::Seconds(options.timeout)));
  std::cout << (options.json ? ToJson(status) : DescribeStatus(status));
  return absl::OkStatus();
}

}  // namespace

Action DefineStatus(Flags& flags) {
  auto options = std::make_shared<StatusOptions>();
  flags.Text("--coordinator", "HOST:PORT", "The coordinator to ask", options->coordinator);
  flags.Required();
  AddSecurityFlags(flags, options->security);
  flags.Seconds("--timeout", "How long to wait (default 10)", 0.001, options->timeout);
  flags.Switch("--json", "Print the status as JSON", options->json);
  return [options] { return RunStatus(*options); };
}

}  // namespace sdmm
