#pragma once

// Lets a deadline or a cancellation reach work that lies deep inside pure functions, such as a
// privacy check. The work is abandoned by unwinding, not by returning early, so a check that was
// cut short can never be mistaken for one that passed, and no cache keeps half a result.

#include <exception>
#include <functional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/base/clock.h"

namespace sdmm {
namespace interruption_internal {

struct Scope {
  const std::function<absl::Status()>* poll;
  double next_poll;
};

struct Interrupted : std::exception {
  explicit Interrupted(absl::Status status) : cause(std::move(status)) {}
  absl::Status cause;
};

inline thread_local Scope* current_scope = nullptr;

}  // namespace interruption_internal

// Makes the enclosing RunInterruptibly return an error. This is for a failure that no caller may
// carry on from, such as that of a read whose entries are about to be masked and sent. A thread
// that works for another must hand exceptions on to it, as std::async does.
inline void InterruptIfError(const absl::Status& status) {
  if (!status.ok()) throw interruption_internal::Interrupted(status);
}

template <typename T>
T ValueOrInterrupt(absl::StatusOr<T> result) {
  InterruptIfError(result.status());
  return *std::move(result);
}

// Call this every few milliseconds of work, with no lock held. It does nothing outside
// RunInterruptibly, and otherwise mostly costs one look at the clock.
inline void InterruptionPoint() {
  constexpr double kPollInterval = 0.02;
  interruption_internal::Scope* const scope = interruption_internal::current_scope;
  if (scope == nullptr || SteadySeconds() < scope->next_poll) return;
  InterruptIfError((*scope->poll)());
  scope->next_poll = SteadySeconds() + kPollInterval;
}

// Returns what `body` returns, which is a status or a StatusOr. If `poll` gives an error at one of
// the interruption points that `body` passes on this thread, returns that error instead.
template <typename Body>
auto RunInterruptibly(const std::function<absl::Status()>& poll, const Body& body)
    -> decltype(body()) {
  interruption_internal::Scope scope{&poll, 0};
  const absl::Cleanup restore = [outer =
                                     std::exchange(interruption_internal::current_scope, &scope)] {
    interruption_internal::current_scope = outer;
  };
  try {
    return body();
  } catch (const interruption_internal::Interrupted& interrupted) {
    return interrupted.cause;
  }
}

}  // namespace sdmm
