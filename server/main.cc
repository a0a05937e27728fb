#include "common/base/limits.h"
#include "common/program/lifecycle.h"
#include "server/worker_service.h"

int main(int argc, char** argv) {
  sdmm::ServeOptions serve{.listen = "127.0.0.1:7001"};
  sdmm::WorkerOptions options;
  sdmm::Flags flags("sdmm-worker",
                    "Multiplies shares for a coordinator, and keeps nothing between calls.");
  sdmm::AddServeFlags(flags, serve);
  flags.Integer("--threads", "Threads for each product (default: the CPUs available)", 1,
                sdmm::kMaxThreads, options.threads);
  flags.Bytes("--memory-limit",
              "Memory for all products and holds together (default: 3/4 of what is available)",
              sdmm::kLeastWorkerMemory, options.memory_limit);
  flags.Seconds(
      "--coordinator-timeout",
      "Cancel a call whose coordinator stops sending or reading for this long (default 3600)", 0.1,
      options.coordinator_timeout);
  flags.Integer("--rate",
                "Millions of multiply-adds a second on each thread, as told to coordinators "
                "(default: measured at the start)",
                100, 10'000'000, options.rate);
  if (const auto exit_status = flags.Parse(argc, argv)) return *exit_status;

  return sdmm::RunProgram([&] {
    return sdmm::Serve(serve, sdmm::Role::kWorker, [&](const sdmm::Security& security) {
      return sdmm::StartWorker(serve.listen, security, options);
    });
  });
}
