#include "tests/dispatch/simulated_pool.h"

#include <algorithm>
#include <cmath>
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

std::vector<uint64_t> GramTriangle(const Modulus& modulus, const ShareShape& shape,
                                   const std::vector<uint64_t>& residues) {
  const ConstResidueView g = {residues.data(), shape.inner, shape.cols, shape.cols};
  std::vector<uint64_t> triangle;
  for (size_t i = 0; i < g.cols; ++i) {
    for (size_t j = i; j < g.cols; ++j) {
      uint64_t& sum = triangle.emplace_back(0);
      for (size_t k = 0; k < g.rows; ++k) sum = modulus.Add(sum, modulus.Mul(g(k, i), g(k, j)));
    }
  }
  return triangle;
}

std::vector<uint64_t> MultiplyHeld(const Modulus& modulus, const HeldShape& shape,
                                   const std::vector<uint64_t>& panels, bool transposed,
                                   const std::vector<uint64_t>& factor, size_t cols) {
  ResidueMatrix f(transposed ? shape.cols : shape.rows, transposed ? shape.rows : shape.cols);
  const uint64_t* next = panels.data();
  for (size_t left = 0; left < shape.cols; left += shape.panel) {
    for (size_t i = 0; i < shape.rows; ++i) {
      for (size_t j = left; j < std::min(left + shape.panel, shape.cols); ++j)
        (transposed ? f(j, i) : f(i, j)) = *next++;
    }
  }
  std::vector<uint64_t> product(f.rows() * cols);
  Multiply(modulus, f.view(), {factor.data(), f.cols(), cols, cols},
           {product.data(), f.rows(), cols, cols});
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
  for (size_t i = 0; i < routes.size(); ++i) {
    const Route& route = routes[i];
    listings.push_back({route.name.empty() ? SimulatedPool::AddressOf(i) : route.name,
                        machines[route.machine].domain});
  }
  if (std::ranges::any_of(routes, &Route::in_shared_name)) listings.push_back({"shared"});
  return listings;
}

}  // namespace

class SimulatedPool::Network final : public Transport {
 public:
  explicit Network(SimulatedPool& pool) : pool_(pool) {}

  CallId Open(const std::string& address, CallKind kind) override {
    const size_t route = RouteOf(address);
    const CallId id = next_id_++;
    const Call& call = calls_[id] = {pool_.MachineAt(route), pool_.IdentityAt(route)};
    const Machine& machine = pool_.machines_[call.machine];
    calls_[id].is_hold = kind == CallKind::kHold;
    calls_[id].moved = pool_.routes_[route].moves_at != kNever;
    Require(call.moved || pool_.now_ > kFaultPolicy.bench ||
                !pool_.caught_lying_.contains(call.identity.instance),
            "a liar is not called again at any address");
    if (machine.fault == Fault::kCrash && pool_.now_ < machine.at + machine.seconds) {
      At(std::max(machine.at, pool_.now_), id,
         [](Call& crashed) { crashed.End(absl::UnavailableError("dropped the connection")); });
    }
    if (machine.cut_every != kNever) {
      At((std::floor(pool_.now_ / machine.cut_every) + 1) * machine.cut_every, id,
         [](Call& cut) { cut.End(absl::UnavailableError("dropped the connection")); });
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
    if (message.factor && message.factor->cols == 0) {
      Require(!call.busy && message.chunks.empty(), "only a factor that is not whole is abandoned");
      return After(Latency(), id, [this, id](Call& read) { Received(id, read, Stage::kReadOn); });
    }
    if (!(call.is_hold ? BeginHeldMatrix(call, message) : BeginShares(call, message))) {
      Require(call.moved, "shares fit the worker's memory, with its own kernel and threads");
      return After(Latency(), id,
                   [](Call& full) { full.End(absl::ResourceExhaustedError("is full")); });
    }
    size_t bytes = 0;
    for (const Chunk& chunk : message.chunks) {
      bytes += chunk.packed.size();
      Require(call.arrived.size() < call.moduli.size(), "no surplus chunks");
      const size_t received = call.residues.size();
      call.residues.resize(received + chunk.count);
      Require(UnpackChunk(call.moduli[call.arrived.size()], chunk, received,
                          std::span(call.residues).subspan(received))
                  .ok(),
              "well-formed chunks");
      if (call.residues.size() == call.residues_expected)
        call.arrived.push_back(std::exchange(call.residues, {}));
    }
    const bool whole = call.arrived.size() == call.moduli.size();
    Require(message.last == (whole && !call.is_hold), "the last message completes a job's shares");
    Stage stage = whole ? Stage::kMultiply : Stage::kReadOn;
    if (whole && call.hold && call.layers.empty()) {
      call.layers = std::exchange(call.arrived, {});
      stage = Stage::kStore;
    }
    call.busy = stage == Stage::kMultiply;
    if (pool_.machines_[call.machine].fault == Fault::kStall) return;
    After(Crossing(bytes) + Latency(), id,
          [this, id, stage](Call& read) { Received(id, read, stage); });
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
      // Workers go on while the coordinator sleeps, so a step happens at its own time.
      const double awake_since = std::exchange(pool_.now_, steps_.begin()->first);
      Take(std::move(steps_.extract(steps_.begin()).mapped()));
      pool_.now_ = std::max(pool_.now_, awake_since);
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
    std::vector<Modulus> moduli;
    std::vector<std::vector<uint64_t>> arrived;  // For the primes that are complete.
    std::vector<uint64_t> residues;              // For the next.
    size_t residues_expected = 0;                // For each.
    bool busy = false;

    bool is_hold = false;
    std::optional<ShareMessage::Hold> hold;
    std::vector<std::vector<uint64_t>> layers;  // The held share by prime, as it arrived.
    bool transposed = false;

    std::deque<CallEvent> events;

    size_t ReplySize() const { return moduli.size() * shape.reply_residues(); }
    void End(absl::Status status) {
      ended = true;
      events.push_back({.kind = Kind::kEnded, .status = std::move(status)});
    }
  };
  using Action = std::function<void(Call&)>;
  using Step = std::pair<CallId, Action>;

  // What a worker does once it has read a message.
  enum class Stage { kReadOn, kStore, kMultiply };

  void Witness(const Call& call, const ShareMessage& message, bool is_held) const {
    pool_.witness_(call.machine, std::string(message.chunks.at(0).packed.Subcord(0, 16)), is_held);
  }

  // Both take in a message's headers, and return false if the worker cannot serve the call.
  bool BeginShares(Call& call, const ShareMessage& message) const {
    Require(message.header.has_value() == call.moduli.empty() && !message.hold && !message.factor,
            "one header, at the start");
    if (!message.header) return true;
    call.shape = *message.header;
    call.moduli = {*Modulus::Create(message.modulus)};
    call.residues_expected =
        call.shape.inner * ((call.shape.gram ? 0 : call.shape.rows) + call.shape.cols);
    Witness(call, message, /*is_held=*/false);
    const Machine& machine = pool_.machines_[call.machine];
    if (call.shape.gram && !machine.serves_gram) return false;
    return WorkerBytes(call.shape, machine.kernel, machine.threads) <= machine.memory_limit;
  }

  bool BeginHeldMatrix(Call& call, const ShareMessage& message) const {
    Require(!message.header && message.hold.has_value() != call.hold.has_value(),
            "one header, at the start");
    Require(!call.busy, "nothing queues behind a product");
    if (message.hold) {
      call.hold = message.hold;
      for (const uint64_t prime : message.hold->moduli)
        call.moduli.push_back(*Modulus::Create(prime));
      Witness(call, message, /*is_held=*/true);
    }
    if (!call.hold) return false;
    const HeldShape& held = call.hold->shape;
    if (call.layers.empty()) {
      Require(!message.factor, "the share comes first");
      call.shape = {held.rows, held.cols, 1, held.panel};
      call.residues_expected = held.rows * held.cols;
    } else if (message.factor) {
      Require(message.factor->cols <= held.widest_factor, "a factor is no wider than announced");
      call.transposed = message.factor->transposed;
      call.shape = {call.transposed ? held.cols : held.rows,
                    call.transposed ? held.rows : held.cols, message.factor->cols};
      call.arrived.clear();
      call.residues.clear();
      call.residues_expected = call.shape.inner * call.shape.cols;
      Witness(call, message, /*is_held=*/false);
    }
    const Machine& machine = pool_.machines_[call.machine];
    return HeldBytes(held, machine.kernel, machine.threads) <= machine.memory_limit;
  }

  static std::vector<uint64_t> ProductOf(const Call& call) {
    if (call.shape.gram) return GramTriangle(call.moduli[0], call.shape, call.arrived[0]);
    if (!call.hold) return MultiplyPanels(call.moduli[0], call.shape, call.arrived[0]);
    std::vector<uint64_t> reply;
    for (size_t prime = 0; prime < call.moduli.size(); ++prime) {
      std::ranges::copy(MultiplyHeld(call.moduli[prime], call.hold->shape, call.layers[prime],
                                     call.transposed, call.arrived[prime], call.shape.cols),
                        std::back_inserter(reply));
    }
    return reply;
  }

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

  void Received(CallId id, Call& call, Stage stage) {
    const Machine& machine = pool_.machines_[call.machine];
    call.may_send = true;
    if (machine.fault == Fault::kOutOfTurn) call.events.push_back({.kind = Kind::kMalformed});
    if (machine.fault == Fault::kHasty) return Reply(call, std::vector<uint64_t>(call.ReplySize()));
    call.events.push_back({.kind = Kind::kSent});
    if (stage == Stage::kStore) call.events.push_back({.kind = Kind::kStored});
    if (stage != Stage::kMultiply) return;
    const double seconds = machine.fault == Fault::kSlow ? machine.seconds : Latency();
    Work(id, machine.fault == Fault::kZombie ? kNever : seconds);
  }

  void Work(CallId id, double seconds) {
    constexpr double kBeat = 0.25;
    After(std::min(seconds, kBeat), id, [this, id, seconds](Call& call) {
      if (seconds <= kBeat) {
        const size_t bytes = call.ReplySize() * call.moduli[0].bits() / 8;
        return After(Crossing(bytes), id, [this](Call& done) { Reply(done, ProductOf(done)); });
      }
      call.events.push_back({.kind = Kind::kAlive});
      Work(id, seconds - kBeat);
    });
  }

  void Reply(Call& call, std::vector<uint64_t> product) {
    const Fault fault = pool_.machines_[call.machine].fault;
    const size_t place = pool_.random_() % product.size();
    const Modulus& modulus = call.moduli[place / call.shape.reply_residues()];
    if (fault == Fault::kLie) product[place] = modulus.Add(product[place], 1);
    if (fault == Fault::kOutOfRange) product[place] = modulus.value();
    const size_t end = product.size() - (fault == Fault::kTruncate ? 1 : 0);
    for (size_t sent = 0, count = 0; sent < end; sent += count) {
      count = std::min(kReplyChunkResidues, 1 + pool_.random_() % (end - sent));
      call.events.push_back(
          {.kind = Kind::kChunk, .chunk = PackReplyChunk(call.moduli, product, sent, count)});
    }
    call.busy = false;
    if (!call.is_hold) call.End(absl::OkStatus());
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
  for (const auto& [route, instance] : connected_) {
    if (InFault(MachineAt(route), Fault::kCrash) || IdentityAt(route).instance != instance)
      state_.ConnectionLost(AddressOf(route));
  }
  for (int pass = 0; pass < 2; ++pass) {
    for (const size_t listing : state_.StartLookups(now_))
      state_.LookupEnded(now_, listing, Resolve(listing));
    for (const std::string& address : state_.StartProbes(now_)) {
      const size_t index = MachineAt(RouteOf(address));
      const Machine& machine = machines_[index];
      if (InFault(index, Fault::kCrash) || InFault(index, Fault::kFreeze)) {
        state_.ProbeFailed(now_, address, "did not answer",
                           InFault(index, Fault::kCrash) ? Presence::kNobody : Presence::kPossible);
        continue;
      }
      connected_[RouteOf(address)] = IdentityAt(RouteOf(address)).instance;
      state_.ProbeAnswered(now_, {.identity = IdentityAt(RouteOf(address)),
                                  .kernel = machine.kernel,
                                  .threads = machine.threads,
                                  .rate = machine.rate,
                                  .memory_limit = machine.memory_limit,
                                  .hold_limit = machine.memory_limit,
                                  .serves_gram = machine.serves_gram});
    }
  }
}

// Like the live pool's, this view may be a second or two old.
std::vector<WorkerInfo> SimulatedPool::Workers() {
  Maintain();
  return state_.Workers(now_);
}

void SimulatedPool::Refresh(int /*tolerated*/, double most_seconds) {
  longest_refresh_ = std::max(longest_refresh_, most_seconds);
  state_.MarkStale(now_ += 1e-6);
  Maintain();
}

std::unique_ptr<WorkerPool> SimulatedPool::Honest(size_t workers) {
  std::vector<Route> routes(workers);
  for (size_t i = 0; i < workers; ++i) routes[i].machine = i;
  return std::make_unique<SimulatedPool>(World{std::vector<Machine>(workers), routes},
                                         /*seed=*/0, [](size_t, const std::string&, bool) {});
}

std::unique_ptr<Transport> SimulatedPool::Connect() { return std::make_unique<Network>(*this); }

void SimulatedPool::RecordOutcome(const Identity& worker, Outcome outcome) {
  state_.RecordOutcome(now_, worker, outcome);
  if (outcome == Outcome::kWrong) caught_lying_.insert(worker.instance);
}

}  // namespace sdmm
