#include "tests/dispatch/simulated_pool.h"

#include <algorithm>
#include <deque>
#include <stdexcept>

#include "common/base/status.h"
#include "common/kernels/multiply.h"
#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {
namespace {

using Fault = Machine::Fault;
using Kind = CallEvent::Kind;

std::vector<uint64_t> MultiplyPanels(const Modulus& modulus, const ShareShape& shape,
                                     const std::vector<uint64_t>& residues) {
  std::vector<uint64_t> product(shape.rows * shape.cols);
  const uint64_t* g = residues.data();
  for (size_t done = 0; done < shape.inner; done += shape.panel) {
    const size_t width = std::min(shape.panel, shape.inner - done);
    const uint64_t* f = g + width * shape.cols;
    Multiply(modulus, {f, shape.rows, width, width}, {g, width, shape.cols, shape.cols},
             {product.data(), shape.rows, shape.cols, shape.cols}, {.accumulate = true});
    g = f + shape.rows * width;
  }
  return product;
}

void Require(bool holds, const char* rule) {
  if (!holds) throw std::logic_error(rule);
}

// A name for each route, and then the shared name if any route is in it.
std::vector<Listing> ListingsOf(const std::vector<Machine>& machines,
                                const std::vector<Route>& routes) {
  std::vector<Listing> listings;
  listings.reserve(routes.size() + 1);
  for (size_t i = 0; i < routes.size(); ++i)
    listings.push_back({SimulatedPool::AddressOf(i), machines[routes[i].machine].domain});
  if (std::ranges::any_of(routes, &Route::in_shared_name)) listings.push_back({"shared"});
  return listings;
}

}  // namespace

class SimulatedPool::Network final : public Transport {
 public:
  explicit Network(SimulatedPool& pool) : pool_(pool) {}

  CallId Open(const std::string& address) override {
    const size_t route = RouteOf(address);
    const CallId id = next_id_++;
    const Call& call = calls_[id] = {pool_.MachineAt(route), pool_.IdentityAt(route)};
    const Machine& machine = pool_.machines_[call.machine];
    calls_[id].moved = pool_.routes_[route].moves_at != kNever;
    Require(call.moved || pool_.now_ > kFaultPolicy.bench ||
                !pool_.caught_lying_.contains(call.identity.instance),
            "a liar is not called again at any address");
    if (machine.fault == Fault::kCrash && pool_.now_ < machine.at + machine.seconds) {
      At(std::max(machine.at, pool_.now_), id,
         [](Call& crashed) { crashed.End(absl::UnavailableError("dropped the connection")); });
    }
    After(Latency(), id, [](Call& opened) {
      opened.may_send = true;
      opened.events.push_back({.kind = Kind::kGreeted, .identity = opened.identity});
    });
    return id;
  }

  void Send(CallId id, ShareMessage message) override {
    Call& call = calls_.at(id);
    Require(std::exchange(call.may_send, false), "one Send after each greeting or kSent");
    Require(message.header.has_value() == call.residues.empty(), "one header, at the start");
    if (message.header) {
      call.shape = *message.header;
      call.modulus = *Modulus::Create(message.modulus);
      pool_.witness_(call.machine, message.chunks.at(0).packed.substr(0, 16));
      const Machine& machine = pool_.machines_[call.machine];
      if (WorkerBytes(call.shape, machine.kernel, machine.threads) > machine.memory_limit) {
        Require(call.moved, "shares fit the worker's memory, with its own kernel and threads");
        return After(Latency(), id,
                     [](Call& full) { full.End(absl::ResourceExhaustedError("is full")); });
      }
    }
    size_t bytes = 0;
    for (const Chunk& chunk : message.chunks) {
      bytes += chunk.packed.size();
      const size_t received = call.residues.size();
      call.residues.resize(received + chunk.count);
      Require(UnpackChunk(call.modulus, chunk, received, std::span(call.residues).subspan(received))
                  .ok(),
              "well-formed chunks");
    }
    Require(message.last ==
                (call.residues.size() == call.shape.inner * (call.shape.rows + call.shape.cols)),
            "the last message completes the shares");
    if (pool_.machines_[call.machine].fault == Fault::kStall) return;
    After(Crossing(bytes) + Latency(), id,
          [this, id, last = message.last](Call& read) { Received(id, read, last); });
  }

  void Close(CallId id) override { calls_.erase(id); }

  std::optional<CallEvent> Next(double wait_seconds) override {
    const double deadline = pool_.now_ + wait_seconds;
    for (;;) {
      if (const auto call = calls_.find(speaking_);
          call != calls_.end() && !call->second.events.empty()) {
        CallEvent event = std::move(call->second.events.front());
        call->second.events.pop_front();
        event.call = speaking_;
        return event;
      }
      if (steps_.empty() || steps_.begin()->first > deadline) break;
      pool_.now_ = steps_.begin()->first;
      Take(std::move(steps_.extract(steps_.begin()).mapped()));
    }
    pool_.now_ = deadline;
    return std::nullopt;
  }

  double Now() override { return pool_.now_; }

 private:
  struct Call {
    size_t machine = 0;
    Identity identity;
    bool moved = false;
    bool may_send = false;
    bool ended = false;
    ShareShape shape;
    Modulus modulus = Modulus::Largest();
    std::vector<uint64_t> residues;
    std::deque<CallEvent> events;

    void End(absl::Status status) {
      ended = true;
      events.push_back({.kind = Kind::kEnded, .status = std::move(status)});
    }
  };
  using Action = std::function<void(Call&)>;
  using Step = std::pair<CallId, Action>;

  double Latency() { return std::uniform_real_distribution(0.001, 0.005)(pool_.random_); }
  // How long from now until these bytes are through the link.
  double Crossing(size_t bytes) {
    pool_.link_free_at_ =
        std::max(pool_.link_free_at_, pool_.now_) + static_cast<double>(bytes) / pool_.link_rate_;
    return pool_.link_free_at_ - pool_.now_;
  }
  void At(double time, CallId id, Action action) {
    steps_.emplace(time, Step(id, std::move(action)));
  }
  void After(double delay, CallId id, Action action) {
    At(pool_.now_ + delay, id, std::move(action));
  }

  void Take(Step step) {
    const auto call = calls_.find(step.first);
    if (call == calls_.end() || call->second.ended) return;
    if (pool_.InFault(call->second.machine, Fault::kFreeze)) {
      const Machine& machine = pool_.machines_[call->second.machine];
      steps_.emplace(machine.at + machine.seconds, std::move(step));
      return;
    }
    speaking_ = step.first;
    step.second(call->second);
  }

  void Received(CallId id, Call& call, bool last) {
    const Machine& machine = pool_.machines_[call.machine];
    call.may_send = true;
    if (machine.fault == Fault::kOutOfTurn) call.events.push_back({.kind = Kind::kMalformed});
    if (machine.fault == Fault::kHasty)
      return Reply(call, std::vector<uint64_t>(call.shape.rows * call.shape.cols));
    call.events.push_back({.kind = Kind::kSent});
    if (!last) return;
    const double seconds = machine.fault == Fault::kSlow ? machine.seconds : Latency();
    Work(id, machine.fault == Fault::kZombie ? kNever : seconds);
  }

  void Work(CallId id, double seconds) {
    constexpr double kBeat = 0.25;
    After(std::min(seconds, kBeat), id, [this, id, seconds](Call& call) {
      if (seconds <= kBeat) {
        const size_t bytes = call.shape.rows * call.shape.cols * call.modulus.bits() / 8;
        return After(Crossing(bytes), id, [this](Call& done) {
          Reply(done, MultiplyPanels(done.modulus, done.shape, done.residues));
        });
      }
      call.events.push_back({.kind = Kind::kAlive});
      Work(id, seconds - kBeat);
    });
  }

  void Reply(Call& call, std::vector<uint64_t> product) {
    const Fault fault = pool_.machines_[call.machine].fault;
    uint64_t& entry = product[pool_.random_() % product.size()];
    if (fault == Fault::kLie) entry = call.modulus.Add(entry, 1);
    if (fault == Fault::kOutOfRange) entry = call.modulus.value();
    if (fault == Fault::kTruncate) product.pop_back();
    for (size_t sent = 0, count = 0; sent < product.size(); sent += count) {
      count = std::min(kReplyChunkResidues, 1 + pool_.random_() % (product.size() - sent));
      call.events.push_back(
          {.kind = Kind::kChunk, .chunk = PackChunk(call.modulus, sent, {&product[sent], count})});
    }
    call.End(absl::OkStatus());
  }

  SimulatedPool& pool_;
  std::map<CallId, Call> calls_;
  std::multimap<double, Step> steps_;
  CallId next_id_ = 0;
  CallId speaking_ = 0;
};

SimulatedPool::SimulatedPool(World world, uint64_t seed, Witness witness)
    : machines_(std::move(world.machines)),
      routes_(std::move(world.routes)),
      tls_(world.tls),
      link_rate_(world.link_rate),
      random_(seed),
      witness_(std::move(witness)),
      state_(ListingsOf(machines_, routes_)) {
  Maintain();
}

size_t SimulatedPool::MachineAt(size_t route) const {
  return now_ < routes_[route].moves_at ? routes_[route].machine : routes_[route].moves_to;
}

bool SimulatedPool::InFault(size_t machine, Fault fault) const {
  const Machine& it = machines_[machine];
  return it.fault == fault && it.at <= now_ && now_ < it.at + it.seconds;
}

Identity SimulatedPool::IdentityAt(size_t route) const {
  const size_t machine = MachineAt(route);
  const bool restarted = machines_[machine].fault == Fault::kCrash && now_ >= machines_[machine].at;
  return {AddressOf(route), absl::StrCat(machine, restarted ? "-again" : ""),
          tls_ ? absl::StrCat("key-", machine) : ""};
}

absl::StatusOr<std::vector<std::string>> SimulatedPool::Resolve(size_t listing) {
  std::vector<std::string> addresses;
  if (listing == routes_.size()) {
    for (size_t route = 0; route < routes_.size(); ++route) {
      if (routes_[route].in_shared_name) addresses.push_back(AddressOf(route));
    }
    return addresses;
  }
  if (now_ < routes_[listing].name_answers_from) return absl::UnavailableError("DNS timed out");
  if (!names_answered_.insert(listing).second && now_ >= routes_[listing].record_ends)
    return absl::NotFoundError("no such name");
  return std::vector{AddressOf(listing)};
}

// Lookups and probes take no time. The second pass makes the lookups that new workers call for.
void SimulatedPool::Maintain() {
  for (int pass = 0; pass < 2; ++pass) {
    for (const size_t listing : state_.StartLookups(now_))
      state_.LookupEnded(now_, listing, Resolve(listing));
    for (const std::string& address : state_.StartProbes(now_)) {
      const size_t index = MachineAt(RouteOf(address));
      const Machine& machine = machines_[index];
      if (InFault(index, Fault::kCrash) || InFault(index, Fault::kFreeze)) {
        state_.ProbeFailed(now_, address, "did not answer");
        continue;
      }
      state_.ProbeAnswered(now_, {.identity = IdentityAt(RouteOf(address)),
                                  .kernel = machine.kernel,
                                  .threads = machine.threads,
                                  .rate = machine.rate,
                                  .memory_limit = machine.memory_limit});
    }
  }
}

// Like the live pool's, this view may be a second or two old.
std::vector<WorkerInfo> SimulatedPool::Workers() {
  Maintain();
  return state_.Workers(now_);
}

void SimulatedPool::Refresh(int /*tolerated*/, double /*most_seconds*/) {
  state_.MarkStale(now_ += 1e-6);
  Maintain();
}

std::unique_ptr<WorkerPool> SimulatedPool::Honest(size_t workers) {
  std::vector<Route> routes(workers);
  for (size_t i = 0; i < workers; ++i) routes[i].machine = i;
  return std::make_unique<SimulatedPool>(World{std::vector<Machine>(workers), routes},
                                         /*seed=*/0, [](size_t, const std::string&) {});
}

std::unique_ptr<Transport> SimulatedPool::Connect() { return std::make_unique<Network>(*this); }

void SimulatedPool::RecordOutcome(const Identity& worker, Outcome outcome) {
  state_.RecordOutcome(now_, worker, outcome);
  if (outcome == Outcome::kWrong) caught_lying_.insert(worker.instance);
}

}  // namespace sdmm
