// One loopback stream of shares (packed, sent by the coordinator's transport, then validated and
// unpacked by the worker's reader) beside a bare stream of 1 MiB messages with the same settings.
// The two take turns, and the counters are medians.

#include <fstream>

#include "benchmark/benchmark.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/rpc/channel.h"
#include "coordinator/pool/live_pool.h"
#include "sdmm/v1/worker.grpc.pb.h"
#include "server/panel_reader.h"
#include "server/worker_service.h"
#include "tests/benchmarks/timing.h"
#include "tests/support/oracle.h"

namespace sdmm {
namespace {

constexpr ShareShape kShares = {2048, 16384, 2048, 1024};
constexpr uint64_t kResidues = kShares.inner * (kShares.rows + kShares.cols);
constexpr uint64_t kPayloadBytes = kResidues * kMaxModulusBits / 8;

// With every header down to IP's, and whatever else uses loopback meanwhile.
double LoopbackBytes() {
  double bytes = 0;
  std::ifstream("/sys/class/net/lo/statistics/tx_bytes") >> bytes;
  return bytes;
}

absl::Status Discard(const ShareMethod& /*method*/, ShareStream& stream) {
  for (v1::MultiplySharesRequest request; stream.Read(request);) {
  }
  return absl::OkStatus();
}

bool SendBare(v1::Worker::Stub& stub) {
  v1::MultiplySharesRequest request;
  request.add_chunks()->mutable_packed()->assign(kMiB, 'x');
  grpc::ClientContext context;
  const auto stream = stub.MultiplyShares(&context);
  for (uint64_t sent = 0; sent < kPayloadBytes; sent += kMiB) stream->Write(request);
  stream->WritesDone();
  return stream->Finish().ok();
}

absl::Status ReadPanels(const ShareMethod& /*method*/, ShareStream& stream) {
  v1::MultiplySharesResponse greeting;
  greeting.mutable_greeting();
  v1::MultiplySharesRequest first;
  if (!stream.Write(greeting, /*last=*/false) || !stream.Read(first)) return absl::CancelledError();
  Heartbeat heartbeat(stream);
  const Modulus modulus = Modulus::Largest();
  PanelReader reader(stream, heartbeat, modulus, std::move(first));
  ResidueMatrix panel;
  for (uint64_t read = 0; read < kResidues; read += panel.words().size()) {
    SDMM_RETURN_IF_ERROR(reader.Read(kShares.panel, kShares.cols, panel));
  }
  return reader.ExpectEnd();
}

// Pieces and messages are of the sizes that a job uses.
bool SendShares(Transport& transport, const std::string& address, const ResidueMatrix& piece) {
  const Modulus modulus = Modulus::Largest();
  const CallId call = transport.Open(address, CallKind::kProduct);
  uint64_t sent = 0;
  while (const std::optional<CallEvent> event = transport.Next(60)) {
    if (event->kind == CallEvent::Kind::kEnded) return event->status.ok();
    if (event->kind == CallEvent::Kind::kAlive || sent == kResidues) continue;
    ShareMessage message{.modulus = modulus.value()};
    if (sent == 0) message.header = kShares;
    for (; message.bytes < kShareMessageBytes && sent < kResidues; sent += piece.words().size()) {
      message.bytes +=
          message.chunks.emplace_back(PackChunk(modulus, sent, piece.words())).packed.size();
    }
    message.last = sent == kResidues;
    transport.Send(call, std::move(message));
  }
  return false;
}

void Wire(benchmark::State& state) {
  TuneProcess();
  const auto sink = *StartWorker("127.0.0.1:0", Security(), {}, Discard);
  const auto stub =
      v1::Worker::NewStub(*OpenChannel(Security(), *HostPort::Parse(sink->address()), ""));
  const auto reader = *StartWorker("127.0.0.1:0", Security(), {}, ReadPanels);
  const auto pool = *StartLivePool({reader->address()}, Security());
  std::mt19937_64 random(1);
  const ResidueMatrix piece = RandomResidues(Modulus::Largest(), 4, kShares.cols, random);

  std::vector<double> bare;
  std::vector<double> shares;
  std::vector<double> bytes;
  while (state.KeepRunning()) {
    const bool sent_bare = Timed(bare, [&] { return SendBare(*stub); });
    const double before = LoopbackBytes();
    if (!Timed(shares, [&] { return SendShares(*pool->Connect(), reader->address(), piece); }) ||
        !sent_bare) {
      return state.SkipWithError("a stream failed");
    }
    bytes.push_back(LoopbackBytes() - before);
  }
  state.counters["bare_rate"] = kPayloadBytes / Median(bare);
  state.counters["shares_rate"] = kPayloadBytes / Median(shares);
  state.counters["bytes_per_residue"] = Median(bytes) / kResidues;
}

}  // namespace
}  // namespace sdmm

// NOLINTNEXTLINE(bugprone-throwing-static-initialization)
BENCHMARK(sdmm::Wire)->Name("wire")->Iterations(9);
