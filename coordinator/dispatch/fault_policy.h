#pragma once

// Every figure that decides when a worker is waited for, backed up, given up or trusted again.
// Times are in seconds. "The timeout" is the one that operators set, JobSettings::worker_timeout.

#include <cstddef>

namespace sdmm {

struct FaultPolicy {
  // How often a job looks at its clocks, which costs it about 0.1 ms each time. A longer gap than
  // the second figure is this process's own doing, such as planning or being swapped out, and is
  // not held against the workers.
  double tick = 0.25;
  double longest_tick = 0.75;
  double shortest_tick = 0.01;  // Before a deadline.

  // Nothing is heard from a worker while a message crosses the link, so it counts as silent only
  // once that message could have crossed a link of this many bytes a second, shared among all the
  // busy calls. It is half of the 1 Mbit/s that is promised, since TCP is not fair.
  double slowest_link = 62'500;
  // A call that moves this many bytes may hold up the probes of its worker.
  double large_call_bytes = 16'384;

  // A share is backed up once its call has taken this many times the slowest finished one, plus the
  // grace. A backup costs one share's work, so it may come early.
  double overdue_factor = 3;
  double overdue_grace = 1;
  // A finished round was delayed by the time that one reply took beyond the overdue factor times
  // the reply before it, plus this. Replies that queue for a link or a core are never that far
  // apart.
  double jitter = 0.01;

  // Workers are set aside, if a plan can do without them, once they have cost this many times what
  // the others take for a round, plus the timeout and the time to fill a holder. They may do so in
  // one round, which is then given up, or in the delays of many.
  double laggard_factor = 10;
  // Each further group is waited for this many times as long as the last. One that was set aside
  // gets another chance once its successors have cost this many times what it did.
  double laggard_backoff = 4;
  // Before a deadline, the overdue grace is at most the first of these shares of the time that is
  // left, and the timeout's part in setting workers aside the second. The remedy then has time to
  // work.
  double time_left_for_backup = 0.125;
  double time_left_for_change = 0.25;
  // Calls that have taken more than this share of it are not lightly cancelled.
  double time_left_to_waste = 0.08;
  // After this long without a delayed round, the next laggards count as the first again.
  double calm = 60;
  // A hold forgets after this long that a worker lagged, since trying it again may cost the sharing
  // of its matrix. It keeps a share's second holder for as long, in case that is needed again.
  double laggard_rest = 600;

  // Signs of life prove nothing, so a call ends after this many timeouts plus this many times its
  // predicted duration, counted from when its share or its reply last moved on by a chunk. Both
  // are generous, since a busy worker queues calls.
  double patience_in_timeouts = 60;
  double patience_in_predictions = 100;

  // A job gives up on a worker that fails this often with no reply used in between. If it needs
  // that worker, each round that it finishes earns it as many chances again.
  int most_failures = 3;
  // Once a tile has lost its finished primes this often, its plans leave out as many as they can of
  // the workers that have failed in the job.
  size_t most_discards = 2;

  // A worker's lateness moves this far towards 1 with each round that it misses or delays, so that
  // three in a row take it past one half, where it is picked last. A failure does so at once.
  double late_weight = 0.25;
  double failure_weight = 0.75;
  // A worker that is picked last gets no chance to do better, so its record must fade.
  double lateness_half_life = 60;

  // How long a worker that sent a wrong reply is left out of all jobs.
  double bench = 600;

  // A hold's workers give this many signs of life in a timeout. More would be a noticeable part of
  // what a product with a vector costs the coordinator.
  double heartbeats_per_timeout = 4;
  // How often a hold compares its workers with the pool. A job or hold waits the second figure
  // before it calls a lost worker again that it could do without, by which time the pool knows
  // whether that worker is still there.
  double review_interval = 0.5;
  double recall_delay = 2;
  // A hold is ready once enough workers have their shares. It waits for the others this much
  // longer, as a share of the time so far and in seconds, since they are usually nearly done.
  double sharing_grace_factor = 0.25;
  double sharing_grace = 0.1;

  // How often the pool asks each worker and each name, and how long it waits for a worker.
  double probe_interval = 1;
  double probe_timeout = 4;
  double lookup_interval = 2;
  // What a probe of a worker that has no connection yet moves in either direction. Only as many run
  // at once as could cross the slowest link in their time.
  double handshake_bytes = 500;
  double tls_handshake_bytes = 3900;
  // A probe may wait behind other workers' shares in a router's queue. It gets the time in which
  // those could cross the slowest link on top, but no more than this, which no such queue exceeds.
  double longest_queue = 30;
  // A labelled address that has accepted no connection for this long has nobody behind it, and no
  // longer keeps workers without a label waiting. It outlasts a busy link or a lost route.
  double dead_after = 60;
  // A probe costs the coordinator about a tenth of a held product with a vector. So a healthy
  // worker is asked less often, and less often still while its replies show that it is well. If it
  // dies, its connection tells at once.
  double healthy_probe_interval = 5;
  double working_probe_interval = 30;
  // How long a fresh look at the pool waits for workers that the job can do without.
  double refresh_grace = 0.25;
};

inline constexpr FaultPolicy kFaultPolicy;

}  // namespace sdmm
