#include "coordinator/dispatch/roster.h"

#include <algorithm>
#include <limits>
#include <set>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {
namespace {

constexpr const char* kTooSlow = "was many times slower than the others";

}  // namespace

std::string LineAbout(const std::string& name, const std::string& address,
                      const std::string& detail) {
  return absl::StrCat("\n  ", name, name == address ? "" : absl::StrCat(" (", address, ")"), " ",
                      detail);
}

Roster::Entry& Roster::EntryOf(const WorkerInfo& worker) {
  const auto [found, added] = by_address_.emplace(worker.identity.address, entries_.size());
  if (added) entries_.push_back({worker.identity.address, worker.name, worker.domain});
  return entries_[found->second];
}

Roster::Strikes* Roster::StrikesOf(const Identity& worker) const {
  if (strikes_.empty()) return nullptr;
  for (const std::string& key : worker.RecordKeys()) {
    if (const auto found = strikes_.find(key); found != strikes_.end()) return found->second.get();
  }
  return nullptr;
}

Roster::Strikes& Roster::OpenStrikes(const Identity& worker) {
  const Strikes* earlier = StrikesOf(worker);
  const auto strikes = std::make_shared<Strikes>(earlier != nullptr ? *earlier : Strikes());
  for (const std::string& key : worker.RecordKeys()) strikes_[key] = strikes;
  return *strikes;
}

bool Roster::Strikes::Bars(const Identity& worker) const {
  return failures >= kFaultPolicy.most_failures || dropped_instance == worker.instance;
}

// A slow worker may be quick after a restart. But the instance id is its own word, and being slow
// counts as no failure, so it is believed only once.
void Roster::Strikes::NoteInstance(const std::string& instance) {
  if (lag && lag->instance != instance && !std::exchange(lag->has_restarted, true)) lag->Excuse();
}

void Roster::Lag::Excuse() {
  seconds = 0;
  is_set_aside = false;
}

Roster::Lag* Roster::LagOf(const Identity& worker) const {
  Strikes* const strikes = StrikesOf(worker);
  return strikes != nullptr && strikes->lag && strikes->lag->seconds > 0 ? &*strikes->lag : nullptr;
}

// The planners and crews order workers again, so those that have lagged are marked as late.
void Roster::Order(std::vector<WorkerInfo>& workers) const {
  for (WorkerInfo& worker : workers) {
    if (HasLagged(worker.identity)) worker.lateness = 1;
  }
  OrderForUse(workers);
}

void Roster::Update() {
  known_ = pool_.Workers();
  usable_.clear();
  // A name stands in for its workers only while it has no address.
  if (std::erase_if(entries_, [](const Entry& entry) { return entry.unresolved; }) > 0) {
    by_address_.clear();
    for (size_t i = 0; i < entries_.size(); ++i) by_address_[entries_[i].address] = i;
  }
  for (const WorkerInfo& worker : known_) {
    Entry& entry = EntryOf(worker);
    Strikes* const strikes =
        worker.health == Health::kHealthy ? StrikesOf(worker.identity) : nullptr;
    if (strikes != nullptr) strikes->NoteInstance(worker.identity.instance);
    const bool dropped =
        strikes != nullptr && (strikes->Bars(worker.identity) || strikes->IsSetAside());
    entry.domain = worker.domain;
    entry.unresolved = worker.unresolved;
    entry.lasting_name = worker.identity.LastingName();
    entry.down = worker.health == Health::kDown;
    entry.missing = dropped || entry.down || worker.health == Health::kBenched;
    if (!entry.dropped_once) {
      entry.detail = !dropped                ? worker.detail
                     : strikes->IsSetAside() ? kTooSlow
                                             : "is a worker that was given up at another address";
    }
    if (!dropped && worker.health == Health::kHealthy) usable_.push_back(worker);
  }
  Order(usable_);
}

// The first `least` workers, or as few more as a plan needs, in the order to use them. The number
// is found by halving, so that a large pool takes few plans.
std::optional<std::vector<WorkerInfo>> Roster::FewestThatServe(std::span<const WorkerInfo> workers,
                                                               size_t least,
                                                               const CanPlanOn& can_plan_on) const {
  std::optional<std::vector<WorkerInfo>> fewest;
  for (size_t count = least, beyond = workers.size() + 1; least < beyond;
       count = (least + beyond) / 2) {
    const std::span<const WorkerInfo> first = workers.first(count);
    std::vector<WorkerInfo> kept(first.begin(), first.end());
    Order(kept);
    if (can_plan_on(kept)) {
      fewest = std::move(kept);
      beyond = count;
    } else {
      least = count + 1;
    }
  }
  return fewest;
}

std::vector<WorkerInfo> Roster::Steadiest(const CanPlanOn& can_plan_on) const {
  const auto dropped_at = [&](const WorkerInfo& worker) {
    const Strikes* const strikes = StrikesOf(worker.identity);
    return strikes != nullptr ? strikes->dropped_at : std::nullopt;
  };
  std::vector<WorkerInfo> workers = usable_;
  std::ranges::stable_sort(workers, {}, dropped_at);
  const size_t never_dropped =
      std::ranges::count_if(workers, [&](const WorkerInfo& worker) { return !dropped_at(worker); });
  return FewestThatServe(workers, never_dropped, can_plan_on).value_or(usable_);
}

int Roster::missing() const {
  std::set<std::string_view> workers;
  for (const Entry& entry : entries_) {
    if (entry.missing)
      workers.insert(entry.lasting_name.empty() ? entry.address : entry.lasting_name);
  }
  for (const WorkerInfo& worker : usable_) {
    if (!entries_[by_address_.at(worker.identity.address)].missing)
      workers.erase(worker.identity.LastingName());
  }
  return static_cast<int>(workers.size());
}

void Roster::Record(const WorkerInfo& worker, Outcome outcome, bool delayed) {
  Entry& entry = EntryOf(worker);
  entry.outcome = std::max(entry.outcome, outcome);
  if (outcome == Outcome::kUsed) ForgetFailures(worker.identity);
  pool_.RecordOutcome(worker.identity, delayed ? Outcome::kLate : outcome);
}

void Roster::Drop(const WorkerInfo& worker, Outcome outcome, const absl::Status& cause,
                  double now) {
  Record(worker, outcome);
  Entry& entry = EntryOf(worker);
  entry.detail = std::string(cause.message());
  entry.dropped_once = entry.missing = true;

  Strikes& strikes = OpenStrikes(worker.identity);
  strikes.dropped_instance = worker.identity.instance;
  strikes.dropped_at = now;
  ++strikes.failures;
  if (absl::IsUnavailable(cause) || absl::IsAlreadyExists(cause) ||
      absl::IsResourceExhausted(cause) || absl::IsCancelled(cause)) {
    strikes.forgivable_from = now;
  } else if (absl::IsDeadlineExceeded(cause)) {
    // Calling a silent worker again at once would only put off the job's error.
    strikes.forgivable_from = now + worker_timeout_;
  } else {
    strikes.forgivable_from = now + kFaultPolicy.bench;
  }
  const bool may_be_sound = strikes.forgivable_from < now + kFaultPolicy.bench;
  strikes.recallable_from = may_be_sound ? strikes.forgivable_from + kFaultPolicy.recall_delay
                                         : std::numeric_limits<double>::infinity();
}

void Roster::Forgive(double now) {
  for (const auto& [key, strikes] : strikes_) {
    if (now >= strikes->forgivable_from) strikes->dropped_instance.clear();
  }
}

void Roster::Recall(double now) {
  for (const auto& [key, strikes] : strikes_) {
    if (now >= strikes->recallable_from) strikes->dropped_instance.clear();
  }
}

void Roster::NoteLag(const TimedWorker& laggard, double now) {
  std::optional<Lag>& known = OpenStrikes(laggard.worker->identity).lag;
  Lag& lag = known.emplace(known.value_or(Lag()));
  lag.seconds = std::max(lag.seconds, laggard.seconds);
  lag.noted_at = now;
  lag.instance = laggard.worker->identity.instance;
}

void Roster::ExcuseLag(const Identity& worker) {
  if (Lag* const lag = LagOf(worker)) lag->Excuse();
}

// First come those that have not lagged, and then the others from the oldest lag on.
std::vector<WorkerInfo> Roster::SuccessorsTo(std::span<const TimedWorker> laggards,
                                             double tolerated) const {
  IdentitySet outgoing;
  for (const TimedWorker& laggard : laggards) outgoing.Add(laggard.worker->identity);
  std::vector<WorkerInfo> workers = pool_.Workers();
  std::erase_if(workers, [&](const WorkerInfo& worker) {
    const Strikes* const strikes = StrikesOf(worker.identity);
    const Lag* const lag = LagOf(worker.identity);
    return worker.health != Health::kHealthy || (lag != nullptr && lag->seconds > tolerated) ||
           (strikes != nullptr && strikes->Bars(worker.identity)) ||
           outgoing.Contains(worker.identity);
  });
  std::ranges::stable_sort(workers, {}, [&](const WorkerInfo& worker) {
    const Lag* const lag = LagOf(worker.identity);
    return lag != nullptr ? std::optional(lag->noted_at) : std::nullopt;
  });
  return workers;
}

bool Roster::SetAside(std::span<const TimedWorker> laggards, double tolerated,
                      const CanPlanOn& can_plan_on, double now) {
  const std::vector<WorkerInfo> successors = SuccessorsTo(laggards, tolerated);
  const size_t punctual = std::ranges::count_if(
      successors, [&](const WorkerInfo& worker) { return !HasLagged(worker.identity); });
  const auto kept = FewestThatServe(successors, punctual, can_plan_on);
  if (!kept) return false;
  for (const TimedWorker& laggard : laggards) {
    NoteLag(laggard, now);
    Entry& entry = EntryOf(*laggard.worker);
    entry.detail = kTooSlow;
    entry.dropped_once = entry.missing = true;
  }
  for (const auto& [key, strikes] : strikes_) {
    if (strikes->lag) strikes->lag->is_set_aside = strikes->lag->seconds > 0;
  }
  for (const WorkerInfo& worker : *kept) {
    if (Lag* const lag = LagOf(worker.identity)) lag->is_set_aside = false;
  }
  return true;
}

bool Roster::IsSetAside(const Identity& worker) const {
  const Strikes* strikes = StrikesOf(worker);
  return strikes != nullptr && strikes->IsSetAside();
}

// Those of about the same lag come together, so that a large pool takes few plans.
bool Roster::TakeBackLeastSlow() {
  std::vector<Lag*> lags;
  for (const auto& [key, strikes] : strikes_) {
    if (strikes->lag && strikes->lag->is_set_aside) lags.push_back(&*strikes->lag);
  }
  if (lags.empty()) return false;
  const double least = std::ranges::min(lags, {}, &Lag::seconds)->seconds;
  for (Lag* lag : lags) lag->is_set_aside = lag->seconds > 2 * least;
  return true;
}

void Roster::ForgetOldLags(double now) {
  for (const auto& [key, strikes] : strikes_) {
    if (strikes->lag && now >= strikes->lag->noted_at + kFaultPolicy.laggard_rest)
      strikes->lag.reset();
  }
}

void Roster::ForgetFailures() {
  for (const auto& [key, strikes] : strikes_) strikes->failures = 0;
}

void Roster::ForgetFailures(const Identity& worker) {
  if (Strikes* strikes = StrikesOf(worker)) strikes->failures = 0;
}

void Roster::BeginNextJob() {
  ForgetFailures();
  std::erase_if(strikes_, [](const auto& entry) {
    return entry.second->dropped_instance.empty() && !entry.second->lag;
  });
  // A cause is worth repeating for as long as its worker is missing.
  const std::vector<Entry> before = std::exchange(entries_, {});
  const std::map<std::string, size_t> places = std::exchange(by_address_, {});
  for (const WorkerInfo& worker : known_) {
    Entry& entry = EntryOf(worker) = before[places.at(worker.identity.address)];
    entry.outcome = Outcome::kUnused;
    entry.dropped_once &= entry.missing;
    if (!entry.missing) entry.detail = worker.detail;
  }
}

std::string Roster::Troubles() const {
  std::string lines;
  for (const Entry& entry : entries_) {
    if (!entry.detail.empty()) lines += LineAbout(entry.name, entry.address, entry.detail);
  }
  return lines;
}

}  // namespace sdmm
