// The part of HeldCrew that decides which workers hold the shares.

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "common/base/interruption.h"
#include "coordinator/dispatch/held_crew.h"

namespace sdmm {
namespace {

bool IsUp(const WorkerInfo& worker) {
  return worker.health == Health::kHealthy || worker.health == Health::kDuplicate;
}

// What the pool says of this worker at any address where it is up, or else at any at all.
const WorkerInfo* ListingOf(Identity worker, std::span<const WorkerInfo> pool) {
  worker.address.clear();  // Another machine may have been given it.
  const WorkerInfo* found = nullptr;
  for (const WorkerInfo& listed : pool) {
    if (!listed.identity.IsSameWorkerAs(worker)) continue;
    if (IsUp(listed)) return &listed;
    if (found == nullptr || listed.health == Health::kBenched) found = &listed;
  }
  return found;
}

}  // namespace

int HeldCrew::StaffedShares() const {
  std::set<int> shares;
  for (const auto& [id, holder] : holders_) shares.insert(holder.share);
  return static_cast<int>(shares.size());
}

bool HeldCrew::IsFilling() const {
  return std::ranges::any_of(holders_, [](const auto& entry) { return !entry.second.stored; });
}

IdentitySet HeldCrew::Seated() const {
  IdentitySet seated;
  for (const auto& [id, holder] : holders_) seated.Add(holder.worker.identity);
  return seated;
}

void HeldCrew::ReviewIfDue() {
  if (Now() >= next_review_) Review();
}

void HeldCrew::Review() {
  roster_.Recall(Now());
  roster_.Update();
  for (auto next = holders_.begin(); next != holders_.end();) DropIfGone((next++)->first);
  DismissNeedless();
  candidates_.reset();
  ReplaceSetAside();
  std::vector<bool> staffed(plan_.direct().shares);
  std::vector<bool> well_staffed = staffed;
  for (const auto& [id, holder] : holders_) {
    staffed[holder.share] = true;
    if (!IsSecondRate(holder.worker)) well_staffed[holder.share] = true;
  }
  if (std::ranges::count(staffed, false) > 0) {
    roster_.Forgive(Now() - kFaultPolicy.recall_delay);
    roster_.Update();
    candidates_.reset();
  }
  for (int share = 0; share < std::ssize(staffed); ++share) {
    if (!staffed[share]) Recruit(share, Need::kVacancy);
  }
  for (int share = 0; share < std::ssize(staffed); ++share) {
    if (staffed[share] && !well_staffed[share]) Recruit(share, Need::kRelief);
  }
  next_review_ = Now() + kFaultPolicy.review_interval;
}

// What a holder has shown counts for more than what it claims.
bool HeldCrew::Outranks(const Holder& holder, const Holder& other) const {
  const auto rank = [&](const Holder& one) {
    const Identity& identity = one.worker.identity;
    return std::tuple(one.stored, !roster_.IsSetAside(identity), !roster_.HasLagged(identity),
                      !IsWeak(one.worker), one.last_answered);
  };
  return rank(holder) > rank(other);
}

// The best holder of its share, if that is another.
const HeldCrew::Holder* HeldCrew::BetterHolderThan(const Holder& holder) const {
  const Holder* best = &holder;
  for (const auto& [id, other] : holders_) {
    if (other.share == holder.share && &other != best && Outranks(other, *best)) best = &other;
  }
  return best == &holder ? nullptr : best;
}

// A second holder stays for a while, since filling it again would cost the owner more than keeping
// it costs the worker. One that was set aside stays until its successor has replied once.
bool HeldCrew::IsNeedless(const Holder& holder) const {
  if (holder.engagement) return false;
  if (roster_.IsSetAside(holder.worker.identity)) {
    return std::ranges::any_of(holders_, [&](const auto& other) {
      return other.second.share == holder.share &&
             other.second.last_answered > holder.last_answered;
    });
  }
  if (transport_.Now() < holder.wanted_at + kFaultPolicy.laggard_rest) return false;
  const Holder* const better = BetterHolderThan(holder);
  return better != nullptr && !IsSecondRate(better->worker);
}

// Without a successor the share is left vacant, which leads to a new plan if it is needed.
void HeldCrew::ReplaceSetAside() {
  std::set<int> succeeded;
  std::vector<CallId> set_aside;
  for (const auto& [id, holder] : holders_) {
    if (!roster_.IsSetAside(holder.worker.identity)) {
      succeeded.insert(holder.share);
    } else if (!holder.engagement) {
      set_aside.push_back(id);
    }
  }
  for (const CallId id : set_aside) {
    const auto holder = holders_.find(id);
    if (holder == holders_.end()) continue;  // Its seat has been taken meanwhile.
    const int share = holder->second.share;
    if (succeeded.contains(share)) continue;
    if (Recruit(share, Need::kBackup)) {
      succeeded.insert(share);
    } else if (holders_.contains(id)) {
      Dismiss(id);
    }
  }
}

void HeldCrew::DismissNeedless() {
  for (auto next = holders_.begin(); next != holders_.end();) {
    const auto& [id, holder] = *next++;
    if (IsNeedless(holder)) Dismiss(id);
  }
}

// If all seats are taken, this frees that of a second holder. Unless it is urgent, that is one
// which has lagged or which the last round did not need, or two shares could take a seat in turns.
bool HeldCrew::FindSeat(bool is_urgent) {
  if (std::ssize(holders_) < MostCalls(plan_.direct().shares)) return true;
  for (const auto& [id, holder] : holders_) {
    const bool is_in_demand = (!holder.stored || holder.last_round + 1 >= round_.number) &&
                              !roster_.HasLagged(holder.worker.identity);
    if (holder.engagement || (is_in_demand && !is_urgent) || BetterHolderThan(holder) == nullptr)
      continue;
    Dismiss(id);
    return true;
  }
  return false;
}

// An idle holder is asked nothing, so only the pool can tell that it has frozen, been benched by
// another job, or left the list. One that a round is waiting for goes before the next round.
void HeldCrew::DropIfGone(CallId id) {
  Holder& holder = holders_.at(id);
  const WorkerInfo* const listed = ListingOf(holder.worker.identity, roster_.known());
  const bool is_listed = listed != nullptr;
  if (is_listed && IsUp(*listed)) {
    holder.down_since.reset();
    // Restarts that are hours apart must not add up.
    if (holder.stored && !holder.engagement && Now() > holder.called_at + kFaultPolicy.recall_delay)
      roster_.ForgetFailures(holder.worker.identity);
    return;
  }
  const double since = holder.down_since.value_or(Now());
  holder.down_since = since;
  const bool benched = is_listed && listed->health == Health::kBenched;
  if (holder.engagement || (!benched && Now() - since < worker_timeout_)) return;
  Fail({.call = id,
        .kind = CallEvent::Kind::kEnded,
        .status = absl::UnavailableError(is_listed ? listed->detail : "has left the pool")});
}

std::list<HeldCrew::Candidate>& HeldCrew::Candidates() {
  if (candidates_) return *candidates_;
  const IdentitySet seated = Seated();
  std::list<Candidate> candidates;
  for (const WorkerInfo& worker : roster_.usable()) {
    const uint64_t needed = HeldBytes(plan_.shape, worker.kernel, worker.threads);
    if (needed > worker.hold_limit || seated.Contains(worker.identity)) continue;
    candidates.push_back({worker, calls_.ledger().ShareOf(worker.identity),
                          needed <= worker.room_to_hold(), roster_.HasLagged(worker.identity)});
  }
  return candidates_.emplace(std::move(candidates));
}

// Workers that would slow the hold down come last. Otherwise one that has had the share before is
// the best choice, since it can take no other, and then the one that the plan chose.
std::optional<CallId> HeldCrew::Recruit(int share, Need need) {
  InterruptionPoint();
  enum Tie { kHadThisShare, kPlanned, kNone };
  std::list<Candidate>& candidates = Candidates();
  std::map<std::tuple<bool, bool, Tie>, std::vector<std::list<Candidate>::iterator>> by_rank;
  for (auto candidate = candidates.begin(); candidate != candidates.end(); ++candidate) {
    const auto& [worker, had, has_room, has_lagged] = *candidate;
    if (had.value_or(share) != share) continue;
    const Tie tie = had                                                    ? kHadThisShare
                    : worker.identity.IsSameWorkerAs(plan_.workers[share]) ? kPlanned
                                                                           : kNone;
    if (!has_room && tie == kNone) continue;
    if (need == Need::kRelief && (!has_room || has_lagged || IsWeak(worker))) continue;
    // Another worker in place of a planned one could take a share that its domain needs for the
    // rest.
    const bool is_optional = tie != kPlanned;
    by_rank[{has_lagged && is_optional, IsWeak(worker) && is_optional, tie}].push_back(candidate);
  }
  if (by_rank.empty() || !FindSeat(need == Need::kVacancy)) return std::nullopt;
  for (const auto& [rank, equals] : by_rank) {
    for (const auto candidate : equals) {
      const std::optional<CallId> id = Seat(candidate->worker, share);
      if (!id) continue;
      candidates.erase(candidate);
      return id;
    }
  }
  return std::nullopt;
}

}  // namespace sdmm
