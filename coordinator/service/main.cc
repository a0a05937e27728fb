#include <memory>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/program/lifecycle.h"
#include "common/program/pool_flags.h"
#include "coordinator/service/coordinator_service.h"

int main(int argc, char** argv) {
  sdmm::ServeOptions serve{.listen = "127.0.0.1:7000"};
  sdmm::CoordinatorOptions options;
  std::vector<std::string> workers;
  std::string metrics_listen;
  std::string listen_tls_dir;
  sdmm::Flags flags("sdmm-coordinator",
                    "Multiplies clients' matrices on a pool of untrusted workers.");
  sdmm::AddServeFlags(flags, serve);
  flags.Text("--listen-tls-dir", "DIR",
             "Use mutual TLS from DIR with clients; --tls-dir and --insecure are then for workers",
             listen_tls_dir);
  sdmm::AddWorkersFlag(flags, workers);
  flags.Required();
  sdmm::AddDispatchFlags(flags, options.job.memory_budget, options.job.worker_timeout,
                         options.job.coding_threads);
  sdmm::AddBandwidthFlag(flags, [&](double rate) { options.bandwidth = rate; });
  flags.Integer("--max-jobs", "Jobs that run at once (default 8)", 1, 1024, options.max_jobs);
  flags.Integer("--max-queued", "Jobs that may wait; more are refused (default 64)", 0, 4096,
                options.max_queued);
  flags.Integer("--max-holds", "Holds that may be open at once (default 64)", 0, 1024,
                options.max_holds);
  flags.Seconds("--client-timeout",
                "Cancel a job whose client stops sending or reading for this long (default 60)",
                0.1, options.client_timeout);
  flags.Bytes("--memory-limit",
              "Memory for all running jobs and holds together (default: 3/4 of what is available)",
              sdmm::kMiB, options.memory_limit);
  flags.Text("--metrics", "HOST:PORT", "Serve Prometheus metrics there, over plain HTTP",
             metrics_listen);
  if (const auto exit_status = flags.Parse(argc, argv)) return *exit_status;

  const sdmm::SecurityOptions with_workers = serve.security;
  if (!listen_tls_dir.empty()) serve.security = {.tls_dir = listen_tls_dir};
  const auto start =
      [&](const sdmm::Security& security) -> absl::StatusOr<std::unique_ptr<sdmm::RpcServer>> {
    SDMM_ASSIGN_OR_RETURN(const sdmm::Security pool_security,
                          sdmm::Security::Create(with_workers, {.role = sdmm::Role::kCoordinator},
                                                 sdmm::LogCertificateNews));
    return sdmm::StartCoordinator(serve.listen, metrics_listen, security, pool_security, workers,
                                  options);
  };
  return sdmm::RunProgram([&] { return sdmm::Serve(serve, sdmm::Role::kCoordinator, start); });
}
