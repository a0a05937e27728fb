// Takes the place of Abseil's locks under ThreadSanitizer. The packaged library is not
// instrumented, so the sanitizer would see no ordering in them and report every guarded access.
// These versions only poll an atomic word, which it does understand.

#include <thread>

#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "absl/time/clock.h"
#include "common/base/check.h"

namespace {

void Pause() { std::this_thread::sleep_for(std::chrono::microseconds(50)); }

void PauseUnlocked(absl::Mutex& mutex) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  mutex.Unlock();
  Pause();
  mutex.Lock();
}

}  // namespace

namespace absl {

bool Mutex::TryLock() ABSL_NO_THREAD_SAFETY_ANALYSIS {
  intptr_t free = 0;
  return mu_.compare_exchange_strong(free, 1, std::memory_order_acquire, std::memory_order_relaxed);
}

void Mutex::Lock() ABSL_NO_THREAD_SAFETY_ANALYSIS {
  while (!TryLock()) Pause();
}

void Mutex::Unlock() ABSL_NO_THREAD_SAFETY_ANALYSIS { mu_.store(0, std::memory_order_release); }
void Mutex::ReaderLock() ABSL_NO_THREAD_SAFETY_ANALYSIS { Lock(); }
void Mutex::ReaderUnlock() ABSL_NO_THREAD_SAFETY_ANALYSIS { Unlock(); }
void Mutex::AssertHeld() const { SDMM_CHECK(mu_.load(std::memory_order_relaxed) == 1); }
void Mutex::AssertReaderHeld() const { AssertHeld(); }

bool Mutex::AwaitWithDeadline(const Condition& cond, Time deadline) {
  while (!cond.Eval() && Now() < deadline) PauseUnlocked(*this);
  return cond.Eval();
}

bool Mutex::AwaitWithTimeout(const Condition& cond, Duration timeout) {
  return AwaitWithDeadline(cond, Now() + timeout);
}

void Mutex::Await(const Condition& cond) { AwaitWithDeadline(cond, InfiniteFuture()); }

bool Mutex::LockWhenWithTimeout(const Condition& cond,
                                Duration timeout) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  Lock();
  return AwaitWithTimeout(cond, timeout);
}

void Mutex::LockWhen(const Condition& cond) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  LockWhenWithTimeout(cond, InfiniteDuration());
}

void ReleasableMutexLock::Release() ABSL_NO_THREAD_SAFETY_ANALYSIS {
  mu_->Unlock();
  mu_ = nullptr;
}

// A condition variable may wake without a signal, so this one always does.
void CondVar::Wait(Mutex* mu) { PauseUnlocked(*mu); }

Notification::~Notification() = default;
void Notification::Notify() { notified_yet_.store(true, std::memory_order_release); }

bool Notification::WaitForNotificationWithTimeout(Duration timeout) const {
  const Time deadline = Now() + timeout;
  while (!HasBeenNotified() && Now() < deadline) Pause();
  return HasBeenNotified();
}

void Notification::WaitForNotification() const {
  WaitForNotificationWithTimeout(InfiniteDuration());
}

}  // namespace absl
