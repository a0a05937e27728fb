#pragma once

// Workers, a network and a clock in memory, behind the interface that the real dispatcher uses.

#include <functional>
#include <limits>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "coordinator/dispatch/worker_pool.h"
#include "coordinator/pool/pool_state.h"

namespace sdmm {

inline constexpr double kNever = std::numeric_limits<double>::infinity();

struct Machine {
  enum class Fault {
    kNone,
    kSlow,        // Replies after `seconds`, with signs of life.
    kCrash,       // At `at`, and starts again after `seconds`.
    kFreeze,      // At `at`, for `seconds`.
    kStall,       // Greets, and then reads nothing.
    kZombie,      // Gives signs of life and never replies.
    kLie,         // In one entry.
    kTruncate,    // Ends its reply early.
    kOutOfRange,  // Sends a residue that is not one.
    kOutOfTurn,   // Breaks the protocol.
    kHasty,       // Replies before it has its shares.
  };
  static constexpr int kFaults = 10;

  std::string domain;
  Fault fault = Fault::kNone;
  double at = 0;
  double seconds = kNever;
  double cut_every = kNever;  // Its calls lose their connection that often, and it stays up.

  // As it tells the planner. It holds the coordinator to its memory limit.
  double rate = 1e9;
  std::string kernel = "avx2";
  int threads = 1;
  uint64_t memory_limit = uint64_t{1} << 32;
  bool serves_gram = true;
};

// An address, with a name of its own in the coordinator's list that bears its machine's label.
// Several may lead to one machine, and one may move.
struct Route {
  size_t machine = 0;
  double moves_at = kNever;
  size_t moves_to = 0;
  double name_answers_from = 0;  // DNS fails for its name until then.
  double record_ends = kNever;   // After its first answer, its name gives it only until then.
  bool in_shared_name = false;   // It is also among the records of a name without a label.
  std::string name;              // If it is not the address.
};

struct World {
  std::vector<Machine> machines;
  std::vector<Route> routes;
  bool tls = false;
  double link_rate = kNever;  // Bytes a second. All calls queue for it, in both directions.
};

class SimulatedPool final : public WorkerPool {
 public:
  // Told of each share as it starts to reach a machine, by its first bytes.
  using Witness = std::function<void(size_t machine, const std::string& share, bool is_held)>;

  SimulatedPool(World world, uint64_t seed, Witness witness);
  static std::unique_ptr<WorkerPool> Honest(size_t workers);

  std::vector<WorkerInfo> Workers() override;
  void Refresh(int tolerated, double most_seconds) override;
  std::unique_ptr<Transport> Connect() override;
  void RecordOutcome(const Identity& worker, Outcome outcome) override;
  const DomainBook& domains() const override { return state_.domains(); }
  std::set<std::string> KeysTiedTo(const std::string& key) override {
    return state_.KeysTiedTo(key);
  }
  void CountBusyCall(const BusyCall& call, int change) override {
    state_.CountBusyCall(call, change);
  }
  void NoteProgress(const BusyCall& call, double now) override { state_.NoteProgress(call, now); }
  double ProgressAhead(const BusyCall& call) override { return state_.ProgressAhead(call); }
  void CountHoldCall(const std::string& address, int change) override {
    state_.CountHoldCall(address, change);
    open_holds_ += change;
  }
  void CountCancelledBytes(const std::string& address, double bytes) override {
    state_.CountCancelledBytes(now_, address, bytes);
  }
  double BusyBytes() override { return state_.busy_bytes(); }
  void RecordTransfer(double bytes, double seconds) override { measured_rate_ = bytes / seconds; }
  double Bandwidth() override { return 1e9; }

  double now() const { return now_; }
  int open_holds() const { return open_holds_; }
  double measured_rate() const { return measured_rate_; }
  // The most that a job was prepared to wait for a fresh look at the pool.
  double longest_refresh() const { return longest_refresh_; }
  void Sleep(double seconds) { now_ += seconds; }
  // From its next product on, the machine takes that long, and has no other fault.
  void SetPace(size_t machine, double seconds) {
    machines_.at(machine).fault = Machine::Fault::kSlow;
    machines_.at(machine).seconds = seconds;
  }
  static std::string AddressOf(size_t route) { return "worker:" + std::to_string(route); }
  static size_t RouteOf(const std::string& address) {
    return std::stoul(address.substr(address.find(':') + 1));
  }

 private:
  class Network;

  size_t MachineAt(size_t route) const;
  bool InFault(size_t machine, Machine::Fault fault) const;
  Identity IdentityAt(size_t route) const;
  absl::StatusOr<std::vector<std::string>> Resolve(size_t listing);
  void Maintain();

  std::vector<Machine> machines_;
  const std::vector<Route> routes_;
  const bool tls_;
  const double link_rate_;
  std::mt19937_64 random_;
  const Witness witness_;
  PoolState state_;  // The real one, as in the live pool.
  double now_ = 0;
  int open_holds_ = 0;
  double link_free_at_ = 0;
  double measured_rate_ = 0;
  double longest_refresh_ = 0;
  std::map<size_t, std::string> connected_;  // By route, the instance that last answered a probe.
  std::set<size_t> names_answered_;
  std::set<std::string> caught_lying_;  // Instances.
};

}  // namespace sdmm
