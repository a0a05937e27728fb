#include "coordinator/pool/live_pool.h"

#include <algorithm>
#include <list>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "common/base/clock.h"
#include "common/base/interruption.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/rpc/diagnosis.h"
#include "coordinator/dispatch/fault_policy.h"
#include "coordinator/planning/cost_model.h"
#include "coordinator/pool/grpc_transport.h"
#include "coordinator/pool/knock.h"
#include "coordinator/pool/name_lookup.h"
#include "coordinator/pool/pool_state.h"
#include "grpcpp/alarm.h"
#include "grpcpp/channel.h"

namespace sdmm {
namespace {

// Keeps it, undestroyed, until the process ends.
void Abandon(std::unique_ptr<GrpcTransport> transport) {
  ABSL_CONST_INIT static absl::Mutex mutex(absl::kConstInit);
  static auto& abandoned = *new std::vector<std::unique_ptr<GrpcTransport>>;
  const absl::MutexLock lock(&mutex);
  abandoned.push_back(std::move(transport));
}

std::vector<Listing> ListingsOf(const std::vector<NameLookup>& lookups) {
  std::vector<Listing> listings;
  listings.reserve(lookups.size());
  for (const NameLookup& lookup : lookups) listings.push_back(lookup.listing());
  return listings;
}

// Makes the lookups and probes that a PoolState calls for, on a thread of its own.
class LivePool final : public WorkerPool {
 public:
  LivePool(std::vector<NameLookup> lookups, Security security)
      : security_(std::move(security)),
        lookups_(std::move(lookups)),
        state_(ListingsOf(lookups_), /*uses_tls=*/security_.tls() != nullptr),
        domains_(state_.domains()),
        monitor_(&LivePool::Monitor, this) {}

  ~LivePool() override {
    {
      const absl::MutexLock lock(&mutex_);
      stopping_ = true;
      Wake();
    }
    monitor_.join();
    // Waiting for a frozen worker's connection to time out would only delay the exit.
    for (auto& transport : unsettled_) {
      if (!transport->Settle()) Abandon(std::move(transport));
    }
  }

  std::vector<WorkerInfo> Workers() override {
    const absl::MutexLock lock(&mutex_);
    return state_.Workers(SteadySeconds());
  }

  const DomainBook& domains() const override { return domains_; }

  std::set<std::string> KeysTiedTo(const std::string& key) override {
    const absl::MutexLock lock(&mutex_);
    return state_.KeysTiedTo(key);
  }

  void Refresh(int tolerated, double most_seconds) override {
    const double start = SteadySeconds();
    {
      const absl::MutexLock lock(&mutex_);
      state_.MarkStale(start);
      Wake();
    }
    double end = start + most_seconds;
    while (SteadySeconds() < end) {
      InterruptionPoint();
      const double now = SteadySeconds();
      const absl::MutexLock lock(&mutex_);
      const int outstanding = state_.Outstanding(start);
      if (outstanding == 0) return;
      if (outstanding <= tolerated)
        end = std::min(end, now + std::max(kFaultPolicy.refresh_grace, now - start));
      progressed_.WaitWithTimeout(&mutex_, absl::Seconds(std::min(end - now, kFaultPolicy.tick)));
    }
  }

  std::unique_ptr<Transport> Connect() override { return std::make_unique<Lease>(*this); }

  void RecordOutcome(const Identity& worker, Outcome outcome) override {
    const absl::MutexLock lock(&mutex_);
    state_.RecordOutcome(SteadySeconds(), worker, outcome);
    if (outcome == Outcome::kFailed) Wake();
  }

  void CountBusyCall(const BusyCall& call, int change) override {
    const absl::MutexLock lock(&mutex_);
    state_.CountBusyCall(call, change);
  }

  void NoteProgress(const BusyCall& call, double now) override {
    const absl::MutexLock lock(&mutex_);
    state_.NoteProgress(call, now);
  }

  double ProgressAhead(const BusyCall& call) override {
    const absl::MutexLock lock(&mutex_);
    return state_.ProgressAhead(call);
  }

  void CountCancelledBytes(const std::string& address, double bytes) override {
    const absl::MutexLock lock(&mutex_);
    if (state_.CountCancelledBytes(SteadySeconds(), address, bytes)) Wake();
  }

  void CountHoldCall(const std::string& address, int change) override {
    const absl::MutexLock lock(&mutex_);
    state_.CountHoldCall(address, change);
  }

  double BusyBytes() override {
    const absl::MutexLock lock(&mutex_);
    return state_.busy_bytes();
  }

  void RecordTransfer(double bytes, double seconds) override {
    if (bytes < 8 * kMiB || seconds <= 0) return;
    // A worker that replies late makes the link look slower, never faster, so rises count at once.
    const absl::MutexLock lock(&mutex_);
    bandwidth_ = std::max(bytes / seconds, 0.9 * CurrentBandwidth());
  }

  double Bandwidth() override {
    const absl::MutexLock lock(&mutex_);
    return CurrentBandwidth();
  }

 private:
  // A job's transport, which the pool takes back if gRPC is not yet done with it.
  class Lease final : public Transport {
   public:
    explicit Lease(LivePool& pool)
        : pool_(pool),
          inner_(
              std::make_unique<GrpcTransport>(pool.security_, [&pool](const std::string& address) {
                const absl::MutexLock lock(&pool.mutex_);
                return pool.LinkTo(address);
              })) {}
    ~Lease() override {
      if (inner_->Settle()) return;
      const absl::MutexLock lock(&pool_.mutex_);
      pool_.unsettled_.push_back(std::move(inner_));
    }

    CallId Open(const std::string& address, CallKind kind) override {
      return inner_->Open(address, kind);
    }
    void Send(CallId call, ShareMessage message) override {
      inner_->Send(call, std::move(message));
    }
    void Close(CallId call) override { inner_->Close(call); }
    std::optional<CallEvent> Next(double wait_seconds) override {
      return inner_->Next(wait_seconds);
    }
    double Now() override { return inner_->Now(); }

   private:
    LivePool& pool_;
    std::unique_ptr<GrpcTransport> inner_;
  };

  struct Link {
    HostPort address;
    std::string server_name;
    WorkerLink channel;
    std::shared_ptr<v1::Worker::Stub> stub;
    std::shared_ptr<const Credentials> own;  // What it was opened with.
    Certificate peer;                        // What the worker showed on it.
  };

  struct Probe {
    std::string address;
    Link link;
    bool renews = false;
    std::unique_ptr<grpc::ClientAsyncResponseReader<v1::DescribeResponse>> reader;
    grpc::ClientContext context;
    v1::DescribeResponse response;
    grpc::Status status;
    std::optional<Knock> knock;
    std::future<std::string> diagnosis;

    Presence presence() { return knock ? knock->Result() : Presence::kPossible; }
  };

  absl::StatusOr<WorkerLink> LinkTo(const std::string& address)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const std::optional<size_t> listing = state_.ListingOf(address);
    if (!listing) return absl::UnavailableError("has left the pool");
    const std::string& server_name = lookups_[*listing].name().host;
    if (const auto known = links_.find(address);
        known != links_.end() && known->second.server_name == server_name) {
      return known->second.channel;
    }
    // Not HostPort::Parse, which refuses the zone that a link-local address comes with.
    const std::string host = address.substr(0, address.rfind(':'));
    const HostPort numeric{host.starts_with('[') ? host.substr(1, host.size() - 2) : host,
                           lookups_[*listing].name().port};
    std::shared_ptr<const Credentials> own = security_.credentials();
    SDMM_ASSIGN_OR_RETURN(const auto channel, OpenWorkerChannel(security_, numeric, server_name));
    links_[address] = {numeric, server_name, channel, v1::Worker::NewStub(channel), std::move(own)};
    return channel;
  }

  double CurrentBandwidth() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (bandwidth_ > 0) return bandwidth_;
    const bool local = std::ranges::all_of(
        links_, [](const auto& entry) { return entry.second.address.IsLoopback(); });
    return local ? kLoopbackBandwidth : kNetworkBandwidth;
  }

  void Wake() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (asleep_) return wake_.Signal();
    if (!std::exchange(alarm_set_, true)) alarm_.Set(&queue_, SecondsFromNow(0), &alarm_);
  }

  void Monitor() ABSL_LOCKS_EXCLUDED(mutex_) {
    for (std::vector<void*> tags;;) {
      double wait_seconds = 0;
      {
        const absl::MutexLock lock(&mutex_);
        for (void* tag : std::exchange(tags, {})) Finish(tag);
        if (stopping_) {
          for (const auto& [tag, probe] : probes_) probe->context.TryCancel();
          break;
        }
        wait_seconds = Maintain() ? 0.002 : 0.51 * kFaultPolicy.probe_interval;
        progressed_.SignalAll();
        // A thread that waits on a queue is also woken for the traffic of every other call in the
        // process, so this one keeps away from gRPC unless it expects something.
        if (probes_.empty() && !alarm_set_) {
          asleep_ = true;
          wake_.WaitWithTimeout(&mutex_, absl::Seconds(wait_seconds));
          asleep_ = false;
          continue;
        }
      }
      tags = Collect(wait_seconds);
    }
    queue_.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);) {
    }
  }

  // True while threads are at work whose results should be picked up soon.
  bool Maintain() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const double now = SteadySeconds();
    bool looked_up = false;
    for (size_t index = 0; index < lookups_.size(); ++index) {
      if (const auto found = lookups_[index].Take()) {
        state_.LookupEnded(now, index, *found);
        looked_up = true;
      }
    }
    for (auto link = links_.begin(); looked_up && link != links_.end();)
      link = state_.ListingOf(link->first) ? std::next(link) : links_.erase(link);
    for (auto probe = diagnosing_.begin(); probe != diagnosing_.end();) {
      const bool ready =
          (*probe)->diagnosis.wait_for(std::chrono::seconds(0)) != std::future_status::timeout;
      if (ready) ProbeFailed((*probe)->address, (*probe)->diagnosis.get(), (*probe)->presence());
      probe = ready ? diagnosing_.erase(probe) : std::next(probe);
    }
    const std::shared_ptr<const Credentials> own = security_.credentials();
    int renewals = renewals_;
    for (const auto& [address, link] : links_) {
      if (link.channel->GetState(/*try_to_connect=*/false) != GRPC_CHANNEL_READY ||
          (link.own != own && renewals++ < state_.most_handshakes())) {
        state_.ConnectionLost(address);
      }
    }
    if (TlsFolder* const folder = security_.tls()) {
      if (const uint64_t version = folder->version();
          std::exchange(folder_version_, version) != version) {
        state_.MarkStale(now);
      }
    }
    for (const size_t index : state_.StartLookups(now)) lookups_[index].Start();
    const double probe_timeout = state_.ProbeTimeout();
    for (const std::string& address : state_.StartProbes(now)) StartProbe(address, probe_timeout);
    std::erase_if(unsettled_, [](const auto& transport) { return transport->Settle(); });
    return !diagnosing_.empty() || std::ranges::any_of(lookups_, &NameLookup::running);
  }

  void StartProbe(const std::string& address, double timeout)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    // A renewal on either side takes a new connection. Calls in progress keep the old one. Since
    // a probe comes first, the pool knows a new certificate before a job meets it. This side's
    // renewal concerns every worker, so they take turns, and the rest keep their connections.
    bool renews = false;
    if (const auto link = links_.find(address); link != links_.end()) {
      renews = link->second.own != security_.credentials() && renewals_ < state_.most_handshakes();
      if (renews || link->second.peer.ExpiresSoon()) links_.erase(link);
    }
    if (const absl::Status status = LinkTo(address).status(); !status.ok())
      return ProbeFailed(address, absl::StrCat("is not used: ", status.message()));
    auto probe = std::make_unique<Probe>();
    probe->address = address;
    probe->renews = renews;
    if (renews) ++renewals_;
    probe->link = links_.at(address);
    if (state_.ShouldKnock(address)) probe->knock.emplace(probe->link.address);
    probe->context.set_deadline(SecondsFromNow(timeout));
    probe->reader = probe->link.stub->AsyncDescribe(&probe->context, {}, &queue_);
    probe->reader->Finish(&probe->response, &probe->status, probe.get());
    void* tag = probe.get();
    probes_[tag] = std::move(probe);
  }

  // The next probe gets a new connection, so that gRPC's back-off never delays a worker's return.
  void ProbeFailed(const std::string& address, const std::string& detail,
                   Presence presence = Presence::kPossible) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    state_.ProbeFailed(SteadySeconds(), address, detail, presence);
    if (const auto link = links_.find(address); link != links_.end()) links_.erase(link);
  }

  // Waits for one event, then takes any others that are ready.
  std::vector<void*> Collect(double wait_seconds) ABSL_LOCKS_EXCLUDED(mutex_) {
    std::vector<void*> tags;
    void* tag = nullptr;
    for (bool ok = false;
         queue_.AsyncNext(&tag, &ok, SecondsFromNow(tags.empty() ? wait_seconds : 0)) ==
         grpc::CompletionQueue::GOT_EVENT;) {
      tags.push_back(tag);
    }
    return tags;
  }

  void Finish(void* tag) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (tag == &alarm_) {
      alarm_set_ = false;
      return;
    }
    std::unique_ptr<Probe> probe = std::move(probes_.extract(tag).mapped());
    if (probe->renews) --renewals_;
    const std::string address = probe->address;
    const absl::Status status = FromGrpc(probe->status);
    if (status.ok()) {
      absl::StatusOr<WorkerInfo> description = DescriptionIn(*probe);
      if (!description.ok())
        return ProbeFailed(address, std::string(description.status().message()));
      return state_.ProbeAnswered(SteadySeconds(), *std::move(description));
    }
    if (absl::IsDeadlineExceeded(status) && state_.ExcuseProbe(SteadySeconds(), address)) return;
    if (!NeedsDiagnosis(status))
      return ProbeFailed(address, DescribeFailure(status), probe->presence());
    try {
      probe->diagnosis =
          std::async(std::launch::async, DiagnoseFailure, status, std::cref(security_),
                     probe->link.address, probe->link.server_name);
    } catch (const std::system_error&) {
      return ProbeFailed(address, DescribeFailure(status), probe->presence());
    }
    diagnosing_.push_back(std::move(probe));
  }

  absl::StatusOr<WorkerInfo> DescriptionIn(const Probe& probe)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const auto certificate =
        AuthenticatePeer(security_, probe.context.auth_context().get(), Role::kWorker);
    SDMM_RETURN_IF_ERROR(WithContext("is not trusted", certificate.status()));
    if (const auto link = links_.find(probe.address); link != links_.end())
      link->second.peer = *certificate;
    return ReadDescription(probe.address, probe.response, *certificate);
  }

  const Security security_;
  absl::Mutex mutex_;
  absl::CondVar progressed_;
  absl::CondVar wake_;
  bool asleep_ ABSL_GUARDED_BY(mutex_) = false;  // The monitor waits on `wake_`, not on the queue.
  grpc::CompletionQueue queue_;
  grpc::Alarm alarm_;
  bool alarm_set_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  uint64_t folder_version_ ABSL_GUARDED_BY(mutex_) = 0;
  int renewals_ ABSL_GUARDED_BY(mutex_) = 0;  // Probes in progress that show new credentials.
  double bandwidth_ ABSL_GUARDED_BY(mutex_) = 0;
  std::vector<NameLookup> lookups_ ABSL_GUARDED_BY(mutex_);
  PoolState state_ ABSL_GUARDED_BY(mutex_);
  const DomainBook& domains_;  // The state's, which has a lock of its own.
  std::map<std::string, Link> links_ ABSL_GUARDED_BY(mutex_);               // By address.
  std::map<void*, std::unique_ptr<Probe>> probes_ ABSL_GUARDED_BY(mutex_);  // By tag.
  std::list<std::unique_ptr<Probe>> diagnosing_ ABSL_GUARDED_BY(mutex_);
  std::list<std::unique_ptr<GrpcTransport>> unsettled_ ABSL_GUARDED_BY(mutex_);
  std::thread monitor_;  // Declared last: it starts once the rest exists.
};

}  // namespace

absl::StatusOr<std::unique_ptr<WorkerPool>> StartLivePool(const std::vector<std::string>& workers,
                                                          const Security& security) {
  if (workers.empty() || std::ssize(workers) > kMaxPoolSize) {
    return InvalidArgument("--workers takes from 1 to ", kMaxPoolSize, " addresses, not ",
                           workers.size());
  }
  std::vector<NameLookup> lookups;
  for (const std::string& text : workers) {
    SDMM_ASSIGN_OR_RETURN(NameLookup lookup, NameLookup::Parse(text));
    // Each connection is checked as it opens. This only brings the error forward.
    if (security.loopback_only()) {
      for (const HostPort& address :
           AddressesToAsk(lookup.name(), /*labelled=*/false).value_or(std::vector<HostPort>())) {
        SDMM_RETURN_IF_ERROR(security.CheckAddress(address));
      }
    }
    lookups.push_back(std::move(lookup));
  }
  return std::make_unique<LivePool>(std::move(lookups), security);
}

}  // namespace sdmm
