#include "coordinator/dispatch/roster.h"

#include <algorithm>
#include <limits>
#include <set>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {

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
    if (strikes != nullptr && strikes->dropped_instance != worker.identity.instance)
      strikes->NoteRestart();
    const bool dropped =
        strikes != nullptr &&
        (strikes->failures >= kFaultPolicy.most_failures || strikes->is_set_aside ||
         strikes->dropped_instance == worker.identity.instance);
    entry.domain = worker.domain;
    entry.unresolved = worker.unresolved;
    entry.lasting_name = worker.identity.LastingName();
    entry.down = worker.health == Health::kDown;
    entry.missing = dropped || entry.down || worker.health == Health::kBenched;
    if (!entry.dropped_once)
      entry.detail = dropped ? "is a worker that was given up at another address" : worker.detail;
    if (!dropped && worker.health == Health::kHealthy) usable_.push_back(worker);
  }
  OrderForUse(usable_);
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

void Roster::Record(const WorkerInfo& worker, Outcome outcome) {
  Entry& entry = EntryOf(worker);
  entry.outcome = std::max(entry.outcome, outcome);
  if (outcome == Outcome::kUsed) ForgetFailures(worker.identity);
  pool_.RecordOutcome(worker.identity, outcome);
}

void Roster::Drop(const WorkerInfo& worker, Outcome outcome, const absl::Status& cause,
                  double now) {
  Record(worker, outcome);
  Entry& entry = EntryOf(worker);
  entry.detail = std::string(cause.message());
  entry.dropped_once = entry.missing = true;

  const Strikes* earlier = StrikesOf(worker.identity);
  const auto strikes = std::make_shared<Strikes>(earlier != nullptr ? *earlier : Strikes());
  for (const std::string& key : worker.identity.RecordKeys()) strikes_[key] = strikes;
  strikes->dropped_instance = worker.identity.instance;
  strikes->is_set_aside = outcome == Outcome::kLate;
  if (strikes->is_set_aside) strikes->set_aside_at = now;
  strikes->failures += outcome == Outcome::kLate ? 0 : 1;
  if (outcome == Outcome::kLate || absl::IsUnavailable(cause) || absl::IsAlreadyExists(cause) ||
      absl::IsResourceExhausted(cause) || absl::IsCancelled(cause)) {
    strikes->forgivable_from = now;
  } else if (absl::IsDeadlineExceeded(cause)) {
    // Calling a silent worker again at once would only put off the job's error.
    strikes->forgivable_from = now + worker_timeout_;
  } else {
    strikes->forgivable_from = now + kFaultPolicy.bench;
  }
  const bool may_be_sound =
      !strikes->is_set_aside && strikes->forgivable_from < now + kFaultPolicy.bench;
  strikes->recallable_from = may_be_sound ? strikes->forgivable_from + kFaultPolicy.recall_delay
                                          : std::numeric_limits<double>::infinity();
}

void Roster::Strikes::Pardon() {
  dropped_instance.clear();
  is_set_aside = false;
}

// A slow worker may be quick after a restart. But the instance id is its own word, and being slow
// counts as no failure, so it is believed only once.
void Roster::Strikes::NoteRestart() {
  if (!is_set_aside || std::exchange(has_restarted_while_set_aside, true)) return;
  is_set_aside = false;
  set_aside_at.reset();
}

void Roster::Forgive(double now) {
  for (const auto& [key, strikes] : strikes_) {
    if (now >= strikes->forgivable_from) strikes->Pardon();
  }
}

void Roster::ForgiveFailures(double now) {
  for (const auto& [key, strikes] : strikes_) {
    if (now >= strikes->forgivable_from && !strikes->is_set_aside) strikes->Pardon();
  }
}

void Roster::Recall(double now) {
  for (const auto& [key, strikes] : strikes_) {
    if (now >= strikes->recallable_from) strikes->Pardon();
  }
}

void Roster::ForgetSlowness(double now) {
  for (const auto& [key, strikes] : strikes_) {
    if (now < strikes->set_aside_at.value_or(now) + kFaultPolicy.laggard_rest) continue;
    strikes->set_aside_at.reset();
    if (strikes->is_set_aside) strikes->Pardon();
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
    return entry.second->dropped_instance.empty() && !entry.second->set_aside_at;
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

bool Roster::AnySetAside() const {
  return std::ranges::any_of(strikes_,
                             [](const auto& entry) { return entry.second->is_set_aside; });
}

int Roster::TimesSetAside() const {
  std::set<double> times;
  for (const auto& [key, strikes] : strikes_) {
    if (strikes->is_set_aside) times.insert(strikes->set_aside_at.value_or(0));
  }
  return static_cast<int>(times.size());
}

bool Roster::IsNeededThoughSlow(const WorkerInfo& worker) const {
  const Strikes* strikes = StrikesOf(worker.identity);
  return strikes != nullptr && strikes->set_aside_at.has_value();
}

std::string Roster::Troubles() const {
  std::string lines;
  for (const Entry& entry : entries_) {
    if (entry.detail.empty()) continue;
    absl::StrAppend(&lines, "\n  ", entry.name,
                    entry.name == entry.address ? "" : absl::StrCat(" (", entry.address, ")"), " ",
                    entry.detail);
  }
  return lines;
}

}  // namespace sdmm
