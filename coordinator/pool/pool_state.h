#pragma once

#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/dispatch/domain_book.h"
#include "coordinator/dispatch/worker_pool.h"
#include "coordinator/pool/address_ties.h"
#include "coordinator/pool/busy_calls.h"
#include "coordinator/pool/conduct.h"

namespace sdmm {

// One item of --workers.
struct Listing {
  std::string name;           // HOST:PORT.
  std::string domain;         // Its label, if any.
  std::string fixed_address;  // Set if the name is numeric, and so needs no lookup.
};

// What a plain connection to an address showed, while a probe of it failed.
enum class Presence {
  kPossible,  // It was accepted, or was not tried.
  kSilence,   // Nothing came back from that host.
  kNobody,    // It was refused, or this machine has no route to that network.
};

// What the coordinator knows of its workers, from the answers of DNS and of the workers themselves.
// It asks nobody and has no clock: its owner makes the lookups and probes that it calls for, and
// reports back. Not thread-safe, except for domains().
class PoolState {
 public:
  explicit PoolState(const std::vector<Listing>& listings, bool uses_tls = false);

  // The listings, by index, and the addresses that should be asked now. Each then counts as being
  // asked until its answer is reported.
  std::vector<size_t> StartLookups(double now);
  std::vector<std::string> StartProbes(double now);

  // UNAVAILABLE means that DNS itself failed, which leaves the addresses as they were.
  void LookupEnded(double now, size_t listing,
                   const absl::StatusOr<std::vector<std::string>>& found);

  // `description` has the identity and the worker's claims. `detail` follows the address.
  void ProbeAnswered(double now, WorkerInfo description);
  void ProbeFailed(double now, const std::string& address, const std::string& detail,
                   Presence presence = Presence::kPossible);

  // The worker may have died or restarted, so its next probe is due at once.
  void ConnectionLost(const std::string& address);

  // Whether the Presence at this address matters, should the probe that is starting fail.
  bool ShouldKnock(const std::string& address) const;

  // How many new connections a slow link can carry at once, within a probe's time.
  double most_handshakes() const { return most_handshakes_; }

  // How long a probe that starts now should be waited for.
  double ProbeTimeout() const;

  // A probe queues behind the shares on a slow link. So its timing out says nothing about a worker
  // with a large call in progress, or if the link has become busy since it started. Returns whether
  // that is the case, and has then ended the probe.
  bool ExcuseProbe(double now, const std::string& address);

  // Makes every lookup and probe due, and counts those that have not ended since `since`.
  void MarkStale(double now) { stale_before_ = now; }
  int Outstanding(double since) const;

  // The first listing that gives the address, or the last that did while it is still being asked.
  std::optional<size_t> ListingOf(const std::string& address) const;

  // As in WorkerPool.
  std::vector<WorkerInfo> Workers(double now) const;
  const DomainBook& domains() const { return domains_; }
  void RecordOutcome(double now, const Identity& worker, Outcome outcome);
  std::set<std::string> KeysTiedTo(const std::string& key) const { return ties_.KeysTiedTo(key); }
  void CountBusyCall(const BusyCall& call, int change) { busy_calls_.Count(call, change); }
  void NoteProgress(const BusyCall& call, double now) { busy_calls_.NoteProgress(call, now); }
  double ProgressAhead(const BusyCall& call) const { return busy_calls_.ProgressAhead(call); }
  void CountHoldCall(const std::string& address, int change);
  // Returns whether that has made a probe due.
  bool CountCancelledBytes(double now, const std::string& address, double bytes);
  double busy_bytes() const;

 private:
  static constexpr double kLongAgo = -std::numeric_limits<double>::max();

  // A listing and what DNS has said of it.
  struct Name {
    Listing listing;
    std::vector<std::string> addresses;
    std::string problem = "has not been resolved yet";
    bool looking_up = false;
    double started_at = kLongAgo;
    double ended_at = kLongAgo;
    double answered_as_of = kLongAgo;  // When the last lookup that got an answer started.
  };

  // A numeric address and what has answered there.
  struct Endpoint {
    size_t first_listing = 0;
    Domains listed;  // The labels of the names that give it just now.
    // It has a domain, and a worker without a label could be its machine at another address.
    bool may_have_alias = false;
    // It has gained a label since it last showed who is there.
    bool label_in_doubt = false;
    bool departed = false;       // No name gives it any more.
    bool second_family = false;  // Only names that also have IPv4 addresses give it.
    WorkerInfo info;
    bool probing = false;
    bool suspect = false;
    double started_at = kLongAgo;    // Of the latest probe.
    double probed_at = kLongAgo;     // When the last one ended.
    double probed_as_of = kLongAgo;  // When that one started.
    double replied_at = kLongAgo;    // When a job last used its reply.
    // When the last probe started that showed who is there, or that nobody is.
    double known_as_of = kLongAgo;
    std::optional<double> silent_since;
    // When this worker first answered, until it is known whether it has a domain.
    std::optional<double> unplaced_since;
    // Of cancelled calls, which may still be on their way, and since when.
    double cancelled_bytes = 0;
    double cancelled_at = kLongAgo;

    // Most such addresses belong to a host that is listed already, so they count as workers only
    // once one has answered there.
    bool IsHidden() const { return second_family && info.identity.instance.empty(); }
    bool TimedOut() const;  // Whether the last probe took all its time.
    void EndProbe(double now);
  };

  // For each key of a worker that last answered at a newly labelled address, that address.
  using Doubts = std::map<std::string, std::string>;

  void UpdateEndpoints();
  void DropDeparted();
  void LabelEveryAddressOf(const Identity& worker);
  void PublishDoubts();
  void EndDoubt(Endpoint& endpoint);
  bool IsAwaited(const Endpoint& endpoint) const;
  bool IsLookupOwed(const Name& name) const;
  bool IsProbeOwed(const Endpoint& endpoint) const;
  double ProbeInterval(double now, const Endpoint& endpoint) const;
  void PlaceWorkers();
  Doubts LabelsInDoubt() const;
  static const std::string* DoubtAbout(const Endpoint& endpoint, const Doubts& doubts);
  WorkerInfo InfoOf(double now, const Endpoint& endpoint, const Doubts& doubts) const;

  const double most_handshakes_;
  std::vector<Name> names_;
  std::map<std::string, Endpoint> endpoints_;  // By address.
  AddressTies ties_;
  DomainBook domains_;
  Conduct conduct_;
  BusyCalls busy_calls_;
  std::map<std::string, int> hold_calls_;  // By address.
  bool mixed_ = false;                     // Some listings have labels and some do not.
  bool lost_track_ = false;  // There was no room to ask who is at some labelled address.
  double first_answered_at_ = kLongAgo;  // When some address's first probe last did so.
  double first_timed_out_at_ = kLongAgo;
  double stale_before_ = kLongAgo;
  std::optional<double> newest_unplaced_;
  std::string most_awaited_;  // The name or address whose news the unplaced workers lack most.
};

}  // namespace sdmm
