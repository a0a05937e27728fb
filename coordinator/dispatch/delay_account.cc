#include "coordinator/dispatch/delay_account.h"

#include <algorithm>
#include <utility>

#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {

bool DelayAccount::JustifiesGivingUpRound(double wait, double price) const {
  return wait > std::max(price, kFaultPolicy.laggard_backoff * wait_before_change_);
}

void DelayAccount::AddRound(double delay, double now) {
  delay += std::exchange(unfinished_, 0);
  lost_ = std::max(0.0, lost_ + delay);
  if (delay > 0) {
    last_delayed_at_ = now;
  } else if (now > last_delayed_at_ + kFaultPolicy.calm) {
    *this = DelayAccount();
  }
}

bool DelayAccount::IsProgress(double wait) const {
  return kFaultPolicy.laggard_backoff * wait < least_wait_before_changes_;
}

bool DelayAccount::JustifiesChange(double wait, double price) const {
  return lost_ > price &&
         (IsProgress(wait) || lost_ > kFaultPolicy.laggard_backoff * lost_before_change_);
}

bool DelayAccount::TakeTurnToLook(double now, double interval) {
  if (now < next_look_) return false;
  next_look_ = now + interval;
  return true;
}

void DelayAccount::NoteChange(double wait, double now) {
  lost_before_change_ = std::max({IsProgress(wait) ? 0 : lost_before_change_, lost_, wait});
  wait_before_change_ = wait;
  least_wait_before_changes_ = std::min(least_wait_before_changes_, wait);
  lost_ = unfinished_ = 0;
  last_delayed_at_ = now;
}

}  // namespace sdmm
