#include "coordinator/service/metrics.h"

#include <array>
#include <map>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"
#include "common/base/clock.h"
#include "common/base/status.h"
#include "common/rpc/address.h"
#include "prometheus/counter.h"
#include "prometheus/exposer.h"
#include "prometheus/gauge.h"
#include "prometheus/histogram.h"
#include "prometheus/registry.h"

namespace sdmm {
namespace {

// Addresses come and go with their containers, so a worker's series end this long after it has.
constexpr double kForgetSeconds = 3600;

// A connection holds one of the HTTP server's threads from the moment that it is accepted. Idle
// ones therefore need threads to spare, and are closed well within a scraper's usual timeout of 10
// s.
constexpr int kHttpThreads = 64;
constexpr int kHttpTimeoutMs = 2000;

constexpr std::array kCountedOutcomes = {"used", "late", "failed", "wrong"};

}  // namespace

// The metrics that follow the pool.
class PoolMetrics final : public prometheus::Collectable {
 public:
  explicit PoolMetrics(std::function<v1::GetStatusResponse()> status)
      : status_(std::move(status)) {}

  void Count(const v1::JobReport& report) {
    const absl::MutexLock lock(&mutex_);
    for (const v1::WorkerReport& worker : report.workers())
      ++Seen(worker.address()).outcomes[worker.outcome()];
    Forget();
  }

  std::vector<prometheus::MetricFamily> Collect() const override {
    const v1::GetStatusResponse status = status_();
    prometheus::Registry registry;
    // OpenMetrics takes sdmm_jobs for the family of sdmm_jobs_total, so it has a second name.
    for (const char* name : {"sdmm_current_jobs", "sdmm_jobs"}) {
      auto& jobs = prometheus::BuildGauge()
                       .Name(name)
                       .Help("Jobs now running or queued.")
                       .Register(registry);
      jobs.Add({{"state", "running"}}).Set(status.running_jobs());
      jobs.Add({{"state", "queued"}}).Set(status.queued_jobs());
    }
    const auto add_gauge = [&](const char* name, const char* help, double value) {
      prometheus::BuildGauge().Name(name).Help(help).Register(registry).Add({}).Set(value);
    };
    add_gauge("sdmm_holds", "Holds now open.", status.holds());
    add_gauge("sdmm_held_bytes", "Memory that holds keep at the coordinator.",
              static_cast<double>(status.held_bytes()));
    auto& workers =
        prometheus::BuildGauge().Name("sdmm_workers").Help("Workers by health.").Register(registry);
    for (const char* health : {"healthy", "down", "benched", "duplicate"})
      workers.Add({{"health", health}});
    auto& outcomes = prometheus::BuildCounter()
                         .Name("sdmm_worker_outcomes_total")
                         .Help("Jobs by each worker's outcome in them.")
                         .Register(registry);

    const absl::MutexLock lock(&mutex_);
    for (const v1::WorkerStatus& worker : status.workers()) {
      workers.Add({{"health", worker.health()}}).Increment();
      Seen(worker.address());
    }
    Forget();
    for (auto& [address, tally] : tallies_) {
      for (const char* outcome : kCountedOutcomes) {
        outcomes.Add({{"worker", address}, {"outcome", outcome}})
            .Increment(tally.outcomes[outcome]);
      }
    }
    return registry.Collect();
  }

 private:
  struct Tally {
    double seen_at = 0;
    std::map<std::string, double> outcomes;
  };

  Tally& Seen(const std::string& address) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    Tally& tally = tallies_[address];
    tally.seen_at = SteadySeconds();
    return tally;
  }

  void Forget() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const double oldest = SteadySeconds() - kForgetSeconds;
    std::erase_if(tallies_, [oldest](const auto& entry) { return entry.second.seen_at < oldest; });
  }

  const std::function<v1::GetStatusResponse()> status_;
  mutable absl::Mutex mutex_;
  mutable std::map<std::string, Tally> tallies_ ABSL_GUARDED_BY(mutex_);  // By address.
};

struct Metrics::State {
  using Counters = prometheus::Family<prometheus::Counter>;

  Counters& AddCounters(const char* name, const char* help) const {
    return prometheus::BuildCounter().Name(name).Help(help).Register(*registry);
  }

  std::shared_ptr<PoolMetrics> pool;
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  Counters& jobs = AddCounters("sdmm_jobs_total", "Jobs that ended, by gRPC status.");
  Counters& held_products =
      AddCounters("sdmm_held_products_total", "Products of holds that ended, by gRPC status.");
  Counters& phase_seconds = AddCounters("sdmm_phase_seconds_total", "Time in each phase of jobs.");
  Counters& bytes = AddCounters("sdmm_worker_bytes_total", "Packed residues to and from workers.");
  prometheus::Histogram& job_seconds =
      prometheus::BuildHistogram()
          .Name("sdmm_job_seconds")
          .Help("Time of jobs that succeeded.")
          .Register(*registry)
          .Add({}, prometheus::Histogram::BucketBoundaries{0.001, 0.01, 0.1, 0.3, 1, 3, 10, 30, 100,
                                                           1000});
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics(std::function<v1::GetStatusResponse()> status)
    : state_(new State{std::make_shared<PoolMetrics>(std::move(status))}) {
  // A series that first appears at 1 hides that event from rate() and increase().
  for (const char* code : {"ok", "invalid_argument", "failed_precondition", "unavailable",
                           "resource_exhausted", "cancelled"}) {
    state_->jobs.Add({{"status", code}});
    state_->held_products.Add({{"status", code}});
  }
}

Metrics::~Metrics() = default;

absl::StatusOr<std::string> Metrics::Expose(const std::string& listen) {
  SDMM_ASSIGN_OR_RETURN(HostPort name, HostPort::Parse(listen));
  SDMM_ASSIGN_OR_RETURN(const std::vector<HostPort> addresses, Resolve(name));
  try {
    state_->exposer = std::make_unique<prometheus::Exposer>(std::vector<std::string>{
        "listening_ports", addresses.front().ToString(), "num_threads", absl::StrCat(kHttpThreads),
        "request_timeout_ms", absl::StrCat(kHttpTimeoutMs)});
  } catch (const std::exception&) {
    return absl::UnavailableError(
        absl::StrCat("cannot serve metrics on ", listen,
                     ": the port is in use or reserved, or the address is not this machine's"));
  }
  state_->exposer->RegisterCollectable(state_->registry);
  state_->exposer->RegisterCollectable(state_->pool);
  name.port = state_->exposer->GetListeningPorts().front();
  return name.ToString();
}

void Metrics::CountJob(JobKind kind, const std::string& status_code, const v1::JobReport& report) {
  const bool is_job = kind == JobKind::kJob;
  (is_job ? state_->jobs : state_->held_products).Add({{"status", status_code}}).Increment();
  if (is_job && status_code == "ok") state_->job_seconds.Observe(report.seconds());
  for (const v1::Phase& phase : report.phases())
    state_->phase_seconds.Add({{"phase", phase.name()}}).Increment(phase.seconds());
  state_->bytes.Add({{"direction", "sent"}}).Increment(static_cast<double>(report.bytes_sent()));
  state_->bytes.Add({{"direction", "received"}})
      .Increment(static_cast<double>(report.bytes_received()));
  state_->pool->Count(report);
}

}  // namespace sdmm
