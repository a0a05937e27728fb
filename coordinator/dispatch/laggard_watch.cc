#include "coordinator/dispatch/laggard_watch.h"

#include <algorithm>
#include <iterator>
#include <limits>

#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {
namespace {

// What a round loses if one reply takes `usual` seconds and the next `wait`. Negative if that
// leaves time to spare.
double DelayBetween(double usual, double wait) {
  return wait - kFaultPolicy.overdue_factor * usual - kFaultPolicy.jitter;
}

}  // namespace

bool LaggardWatch::IsOverdue(double seconds) const {
  const double grace =
      std::min(kFaultPolicy.overdue_grace, kFaultPolicy.time_left_for_backup * terms_.seconds_left);
  return !replies_.empty() && seconds > grace + kFaultPolicy.overdue_factor * slowest_reply_;
}

void LaggardWatch::NoteReply(TimedWorker reply, std::span<const TimedWorker> rivals,
                             double elapsed) {
  // One that was set aside has turned out quicker than its successors.
  if ((has_set_aside_ || !rivals.empty()) && roster_.IsSetAside(reply.worker->identity))
    roster_.ExcuseLag(reply.worker->identity);
  double wait = reply.seconds;
  for (const TimedWorker& rival : rivals) {
    if (rival.seconds <= reply.seconds) continue;
    roster_.NoteLag(rival, crew_.Now());
    overtaken_.push_back(rival);
    wait = std::max(wait, rival.seconds);
  }
  // A holder's time may have begun before this round did.
  waits_.push_back(std::min(wait, elapsed));
  reply.seconds = std::min(reply.seconds, elapsed);
  slowest_reply_ = std::max(slowest_reply_, reply.seconds);
  replies_.push_back(reply);
}

double LaggardWatch::PriceOfChange(double usual_seconds) const {
  return std::min(terms_.worker_timeout, kFaultPolicy.time_left_for_change * terms_.seconds_left) +
         kFaultPolicy.laggard_factor * usual_seconds + crew_.SecondsToReplace();
}

// Whether to start the round afresh, after that long, would take a noticeable part of the time
// left.
bool LaggardWatch::MayCostDeadline(double elapsed) const {
  return terms_.seconds_at_stake + elapsed >= kFaultPolicy.time_left_to_waste * terms_.seconds_left;
}

// It has failed before, or at this pace the tile could not be finished in time.
bool LaggardWatch::IsWaitingHopeless(double elapsed) const {
  return had_run_out_of_time_ ||
         static_cast<double>(terms_.rounds_to_come + 1) * elapsed > terms_.seconds_left;
}

// How long the latest of the open calls has taken, if even that one is far behind the replies.
std::optional<double> LaggardWatch::WaitFor(std::span<const TimedWorker> open) const {
  if (replies_.empty() || open.empty()) return std::nullopt;
  const double wait = std::ranges::min(open, {}, &TimedWorker::seconds).seconds;
  if (DelayBetween(slowest_reply_, wait) <= 0) return std::nullopt;
  return wait;
}

// The workers that have taken about that long, or longer. If the wait ended a delay, that is none
// of those that replied before it.
std::vector<TimedWorker> LaggardWatch::LaggardsBehind(double wait,
                                                      std::span<const TimedWorker> open) const {
  const auto lagged = [wait](const TimedWorker& call) {
    return kFaultPolicy.overdue_factor * call.seconds > wait;
  };
  std::vector<TimedWorker> laggards;
  std::ranges::copy_if(replies_, std::back_inserter(laggards), lagged);
  std::ranges::copy_if(overtaken_, std::back_inserter(laggards), lagged);
  std::ranges::copy_if(open, std::back_inserter(laggards), lagged);
  return laggards;
}

// Workers that are alive but take many times as long as the rest are waited for only if the job
// cannot do without them. Their successors must not be known to lag about as long.
bool LaggardWatch::SetAsideOpenCalls(std::span<const TimedWorker> open, double elapsed) {
  const std::optional<double> wait = WaitFor(open);
  if (!wait || elapsed < reconsider_at_) return false;
  // A holder's own time may cover the rounds that ran out of time, so those do not count twice.
  const double waited = std::min(*wait, elapsed) + delays_.unfinished();
  if (!delays_.JustifiesGivingUpRound(std::max(*wait, waited), PriceOfChange(slowest_reply_)))
    return false;
  // Successors that could not finish in time are no help, unless waiting has failed before.
  if (elapsed + crew_.SecondsToReplace() + slowest_reply_ > terms_.seconds_left &&
      !had_run_out_of_time_)
    return false;
  reconsider_at_ = elapsed + terms_.worker_timeout;  // Others may come up meanwhile.
  return SetAside(open, waited, waited / kFaultPolicy.laggard_backoff);
}

bool LaggardWatch::HasEnoughSuccessors(size_t threshold) const {
  return roster_.usable().size() >= threshold;
}

bool LaggardWatch::IsFreshStartSafe(double elapsed) const {
  if (!MayCostDeadline(elapsed) || IsWaitingHopeless(elapsed)) return true;
  std::vector<WorkerInfo> proven;
  proven.reserve(replies_.size());
  for (const TimedWorker& reply : replies_) proven.push_back(*reply.worker);
  OrderForUse(proven);
  return terms_.can_plan_on(proven);
}

// Otherwise the same workers would make every later product run out of time too.
bool LaggardWatch::NoteUnfinished(std::span<const TimedWorker> open, double elapsed) {
  const std::optional<double> wait = WaitFor(open);
  if (wait) delays_.AddUnfinishedRound(std::min(*wait, elapsed));
  return wait.has_value();
}

// Workers that are never late enough to have a round given up may still hold up every one. They are
// those behind the widest gap between two replies or, if the job needs some of those, a later gap.
void LaggardWatch::NoteFinished(std::span<const TimedWorker> open) {
  if (waits_.size() < 2) return;
  std::ranges::sort(waits_);
  const auto delay_before = [&](size_t i) { return DelayBetween(waits_[i - 1], waits_[i]); };
  size_t widest = 1;
  for (size_t i = 2; i < waits_.size(); ++i) {
    if (delay_before(i) > delay_before(widest)) widest = i;
  }
  const double delay = delay_before(widest);
  if (delay > 0) delayed_by_ = LaggardsBehind(waits_[widest], {});
  for (const TimedWorker& reply : replies_) {
    const Identity& identity = reply.worker->identity;
    if (!WasDelayedBy(*reply.worker) && !roster_.IsSetAside(identity)) roster_.ExcuseLag(identity);
  }
  delays_.AddRound(delay, crew_.Now());
  // A successor may need a fill, or still be busy as a backup. The next round must survive that.
  // And a new plan in the middle of a tile starts that tile again.
  const bool has_time = 2 * waits_.back() + crew_.SecondsToReplace() < terms_.seconds_left &&
                        (terms_.rounds_to_come == 0 || !MayCostDeadline(waits_.back()) ||
                         IsWaitingHopeless(waits_.back()));
  if (delay <= 0 || !has_time ||
      !delays_.JustifiesChange(waits_[widest], PriceOfChange(waits_[widest - 1])) ||
      !delays_.TakeTurnToLook(crew_.Now(), terms_.worker_timeout))
    return;
  const double affordable = delays_.lost() / kFaultPolicy.laggard_backoff;
  for (size_t i = widest; i < waits_.size(); ++i) {
    const double wait = waits_[i];
    // Once they have cost several rounds, it is worth one to see if an earlier laggard has
    // recovered.
    const double tolerated =
        affordable > wait ? std::numeric_limits<double>::infinity() : affordable;
    if (delay_before(i) > 0 && SetAside(LaggardsBehind(wait, open), wait, tolerated)) return;
  }
}

bool LaggardWatch::WasDelayedBy(const WorkerInfo& worker) const {
  return std::ranges::count(delayed_by_, &worker, &TimedWorker::worker) > 0;
}

bool LaggardWatch::SetAside(std::span<const TimedWorker> laggards, double wait, double tolerated) {
  const double now = crew_.Now();
  roster_.Recall(now);
  if (laggards.empty() || !roster_.SetAside(laggards, tolerated, terms_.can_plan_on, now))
    return false;
  delays_.NoteChange(wait, now);
  roster_.Update();
  crew_.Reconsider();
  has_set_aside_ = true;
  return true;
}

}  // namespace sdmm
