#include "common/base/limits.h"
#include "common/program/lifecycle.h"
#include "server/worker_service.h"
#include "tests/support/rogue/rogue_stream.h"

int main(int argc, char** argv) {
  sdmm::ServeOptions serve{.listen = "127.0.0.1:0"};
  sdmm::WorkerOptions options;
  sdmm::Faults faults;
  std::string record;
  sdmm::Flags flags("sdmm-rogue-worker", "A real worker that misbehaves, for tests.");
  sdmm::AddServeFlags(flags, serve);
  flags.Integer("--threads", "Threads for each product", 1, sdmm::kMaxThreads, options.threads);
  flags.Bytes("--memory-limit", "Memory for all calls", sdmm::kLeastWorkerMemory,
              options.memory_limit);
  flags.Integer("--rate", "Millions of multiply-adds a second", 100, 10'000'000, options.rate);
  flags.Text("--record", "DIR", "Write each pair of shares there before replying", record);
  flags.Seconds("--delay", "Wait before replying, as a slow machine would", 0, faults.delay);
  flags.Switch("--stall", "Accept each call, then stop reading", faults.stall);
  flags.Switch("--corrupt", "Change one entry of each reply", faults.corrupt);
  flags.Switch("--truncate", "Leave out the end of each reply", faults.truncate);
  flags.Switch("--crash", "Exit in the middle of a call", faults.crash);
  if (const auto exit_status = flags.Parse(argc, argv)) return *exit_status;

  sdmm::Recorder recorder(record);
  if (!record.empty()) faults.recorder = &recorder;
  return sdmm::RunProgram([&] {
    return sdmm::Serve(serve, sdmm::Role::kWorker, [&](const sdmm::Security& security) {
      return sdmm::StartWorker(serve.listen, security, options,
                               [&](const sdmm::ShareMethod& method, sdmm::ShareStream& real) {
                                 sdmm::RogueStream stream(real, faults);
                                 return method(stream);
                               });
    });
  });
}
