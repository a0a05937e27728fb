// A 64x64 job on a warm service of real processes, beside an empty call through both hops. The two
// take turns, and the counters are their median seconds.

#include "benchmark/benchmark.h"
#include "common/base/machine.h"
#include "common/rpc/channel.h"
#include "common/rpc/server.h"
#include "sdmm/v1/worker.grpc.pb.h"
#include "tests/benchmarks/timing.h"
#include "tests/support/cluster.h"
#include "tests/support/integers.h"

namespace sdmm {
namespace {

std::unique_ptr<v1::Worker::Stub> StubFor(const std::string& address) {
  return v1::Worker::NewStub(*OpenChannel(Security(), *HostPort::Parse(address), ""));
}

grpc::Status CallDescribe(v1::Worker::Stub& stub) {
  grpc::ClientContext context;
  v1::DescribeResponse response;
  return stub.Describe(&context, {}, &response);
}

// Stands where the coordinator does, and only passes each call on to one worker.
class Relay final : public v1::Worker::Service {
 public:
  explicit Relay(const std::string& worker) : next_(StubFor(worker)) {}

  grpc::Status Describe(grpc::ServerContext* /*context*/, const v1::DescribeRequest* /*request*/,
                        v1::DescribeResponse* /*response*/) override {
    return CallDescribe(*next_);
  }

 private:
  const std::unique_ptr<v1::Worker::Stub> next_;
};

void Latency(benchmark::State& state) {
  TuneProcess();
  Cluster cluster;
  const absl::Status started = cluster.AddWorkers(3);
  const auto client = started.ok() ? cluster.Connect() : started;
  if (!client.ok()) return state.SkipWithError("the service did not start");
  const auto relay =
      *RpcServer::Start("127.0.0.1:0", Security(), std::make_unique<Relay>(cluster.addresses()[0]),
                        {.name = v1::Worker::service_full_name(), .max_calls = 8});
  const auto through_relay = StubFor(relay->address());
  std::mt19937_64 random(1);
  const Matrix a = RandomIntegers(64, 64, 10, random);
  const Matrix b = RandomIntegers(64, 64, 10, random);

  std::vector<double> jobs;
  std::vector<double> empty_calls;
  const auto time = [&](std::vector<double>& seconds, const std::function<bool()>& call) {
    for (int i = 0; i < 100; ++i) {
      if (!Timed(seconds, call)) return state.SkipWithError("a call failed");
    }
  };
  while (state.KeepRunning()) {
    time(jobs, [&] { return client->Multiply(a, b).ok(); });
    time(empty_calls, [&] { return CallDescribe(*through_relay).ok(); });
  }
  if (state.error_occurred()) return;
  state.counters["job"] = Median(jobs);
  state.counters["empty_call"] = Median(empty_calls);
}

}  // namespace
}  // namespace sdmm

// NOLINTNEXTLINE(bugprone-throwing-static-initialization)
BENCHMARK(sdmm::Latency)->Name("latency")->Iterations(20);
