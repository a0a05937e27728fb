// Single schedules, in simulated time, in which sound workers must not be given up.

#include "coordinator/dispatch/call_watch.h"
#include "coordinator/dispatch/fault_policy.h"
#include "coordinator/dispatch/guarded_calls.h"
#include "coordinator/dispatch/hold.h"
#include "coordinator/dispatch/job.h"
#include "coordinator/dispatch/roster.h"
#include "tests/dispatch/simple_worlds.h"
#include "tests/support/integers.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

TEST(Recovery, AHoldThatWasPlannedAgainWithoutSomeWorkersTakesThemBack) {
  v1::JobOptions options;
  options.set_stragglers(2);
  std::vector<Machine> machines(7, {.rate = 1e3});
  std::fill_n(machines.begin(), 3,
              Machine{.fault = Machine::Fault::kFreeze, .at = 4, .seconds = 30, .rate = 1e3});
  SimulatedHold hold(WorldOf(machines), options);
  EXPECT_EQ(hold.MultiplyAt(1).threshold(), 5);
  EXPECT_EQ(hold.MultiplyAt(4).stragglers(), 1);
  EXPECT_EQ(hold.MultiplyAt(kFaultPolicy.laggard_rest + 10).stragglers(), 2);
}

TEST(Recovery, ALostHolderIsReplacedByAStrongWorkerBeforeAWeakOne) {
  v1::JobOptions options;
  options.set_stragglers(0);
  options.set_inner(1);
  std::vector<Machine> machines(5, {.rate = 1e4});
  machines[0].rate = 500;
  machines[1] = {.fault = Machine::Fault::kCrash, .at = 3, .rate = 1e4};
  SimulatedHold hold(WorldOf(machines), options);
  hold.MultiplyAt(10);
  EXPECT_THAT(hold.filled(), testing::UnorderedElementsAre(1, 2, 3, 4));
}

TEST(Recovery, AHolderStaysWhileAnyOfItsAddressesIsListed) {
  World world = WorldOf(std::vector<Machine>(3));
  world.routes[0].record_ends = 3;
  world.routes.push_back({0});
  SimulatedHold hold(world, {});
  hold.MultiplyAt(30);
  EXPECT_THAT(hold.filled(), testing::UnorderedElementsAre(0, 1, 2));
}

TEST(Recovery, ABusyHoldLetsGoOfAHolderThatIsBenchedOrNoLongerListed) {
  for (const bool benched : {true, false}) {
    std::vector<Machine> machines(4, {.fault = Machine::Fault::kSlow, .seconds = 0.3});
    machines[0].seconds = 0.36;
    World world = WorldOf(machines);
    if (!benched) world.routes[0].record_ends = 1;
    v1::JobOptions options;
    options.set_stragglers(0);
    SimulatedHold hold(world, options);
    if (benched) hold.pool().RecordOutcome(hold.pool().Workers()[0].identity, Outcome::kWrong);
    hold.SecondsFor(20);
    EXPECT_THAT(hold.filled(), testing::UnorderedElementsAre(0, 1, 2, 3)) << benched;
  }
}

TEST(Recovery, AWorkerThatTurnsUpInMidRoundRelievesALaggard) {
  World world = WorldOf({{.fault = Machine::Fault::kSlow, .seconds = 50}, {}, {}, {}});
  world.routes[3].name_answers_from = 10;
  SimulatedPool pool(world, /*seed=*/0, IgnoreShare);
  EXPECT_OK(RunExactJob(pool, 8, {}));
  EXPECT_LT(pool.now(), 20);
}

TEST(Recovery, OneQuickWorkerCostsAPoolOfOrdinaryOnesOneRoundAtMost) {
  std::vector<Machine> machines(21, {.fault = Machine::Fault::kSlow, .seconds = 15});
  machines[0] = {};
  v1::JobOptions options;
  options.set_inner(1);
  const auto report = RunExactJob(machines, kNever, 8, options);
  ASSERT_OK(report);
  EXPECT_LE(report->rounds(), 2);
  EXPECT_LE(std::ranges::count_if(report->workers(),
                                  [](const auto& worker) { return !worker.detail().empty(); }),
            2 * MostCalls(4));
}

TEST(Recovery, TwoGroupsOfSlowWorkersDoNotKeepAJobFromTheQuickOnesBehindThem) {
  std::vector<Machine> machines(12);
  std::fill_n(machines.begin() + 2, 4, Machine{.fault = Machine::Fault::kSlow, .seconds = 50});
  v1::JobOptions options;
  options.set_inner(1);
  options.set_stragglers(0);
  SimulatedPool pool(WorldOf(machines), /*seed=*/0, IgnoreShare);
  ASSERT_OK(RunExactJob(pool, 8, options));
  EXPECT_LT(pool.now(), 15);
}

TEST(Recovery, AHoldCallsNoLaggardBackWhileQuickWorkersWouldDo) {
  std::vector<Machine> machines(7, {.rate = 1e3});
  machines[0] = machines[1] = {.fault = Machine::Fault::kSlow, .seconds = 50, .rate = 1e3};
  machines[2] = {.fault = Machine::Fault::kCrash, .at = 20, .rate = 1e3};
  v1::JobOptions options;
  options.set_stragglers(0);
  SimulatedHold hold(WorldOf(machines), options);
  EXPECT_EQ(hold.MultiplyAt(10).threshold(), 5);
  EXPECT_EQ(hold.MultiplyAt(30).threshold(), 3);
}

TEST(Recovery, AWeakWorkerHoldsAShareOnlyUntilItsOwnerIsBack) {
  std::vector<Machine> machines(4);
  machines[0] = {.fault = Machine::Fault::kCrash, .at = 20, .seconds = 10};
  machines[3].rate /= 5;
  v1::JobOptions options;
  options.set_stragglers(0);
  SimulatedHold hold(WorldOf(machines), options);
  EXPECT_EQ(hold.MultiplyAt(25).workers(3).outcome(), "used");
  const v1::JobReport later = hold.MultiplyAt(40);
  EXPECT_EQ(later.workers(0).outcome(), "used");
  EXPECT_EQ(later.workers(3).outcome(), "unused");
  EXPECT_THAT(hold.filled(), testing::UnorderedElementsAre(0, 1, 2, 3, 0));
}

TEST(Recovery, AWeakBackupKeepsTheShareOfAHolderThatOnlyClaimsToBeQuick) {
  std::vector<Machine> machines(4);
  machines[0] = {.fault = Machine::Fault::kSlow, .seconds = 50};
  machines[3].rate /= 5;
  v1::JobOptions options;
  options.set_stragglers(0);
  SimulatedHold hold(WorldOf(machines), options);
  for (const double time : {10, 20, 30})
    EXPECT_EQ(hold.MultiplyAt(time).workers(3).outcome(), "used");
  EXPECT_THAT(hold.filled(), testing::UnorderedElementsAre(0, 1, 2, 3));
}

TEST(Recovery, OnlyAShortageOfWorkersWaitsForThoseThatAreMissing) {
  std::vector<Machine> machines(920);
  machines[0] = {.fault = Machine::Fault::kCrash};
  SimulatedPool pool(WorldOf(machines), /*seed=*/0, IgnoreShare);
  v1::JobOptions large_codes;
  large_codes.set_k(28);
  large_codes.set_l(28);
  large_codes.set_stragglers(70);
  large_codes.set_fields(256);
  EXPECT_ERROR(RunExactJob(pool, 2, large_codes), kFailedPrecondition, "would take too long");
  EXPECT_EQ(pool.longest_refresh(), kFaultPolicy.refresh_grace);

  SimulatedPool small(WorldOf({machines[0], {}, {}}), /*seed=*/0, IgnoreShare);
  EXPECT_ERROR(RunExactJob(small, 2, {}), kUnavailable, "Or mend these");
  EXPECT_EQ(small.longest_refresh(), 1);
}

TEST(Recovery, AShortageThatTheMissingCouldNotMendIsRefusedAtOnceAndForGood) {
  std::vector<Machine> machines(9, {.memory_limit = 16 * kMiB});
  machines[8].fault = Machine::Fault::kCrash;
  for (size_t i = 0; i < machines.size(); ++i) machines[i].domain = std::to_string(i % 3);
  SimulatedPool pool(WorldOf(machines), /*seed=*/0, IgnoreShare);
  v1::JobOptions options;
  options.set_k(2);
  options.set_l(2);
  EXPECT_ERROR(RunExactJob(pool, 4, options), kFailedPrecondition, "is not possible on 8 workers");
  options.set_collusion(5);
  EXPECT_ERROR(RunExactJob(pool, 4, options), kFailedPrecondition, "takes at least");
  options.Clear();
  options.set_stragglers(3);
  EXPECT_ERROR(RunExactJob(pool, 4, options), kFailedPrecondition, "too many of the shares");
  options.set_stragglers(7);
  EXPECT_ERROR(RunExactJob(pool, 4, options), kFailedPrecondition, "takes at least 9");
  EXPECT_EQ(pool.longest_refresh(), kFaultPolicy.refresh_grace);
  EXPECT_ERROR(Hold::CheckCouldFit(pool, {}, 10'000, 10'000, *ParseJobOptions({})),
               kResourceExhausted, "have that much room");
}

TEST(Recovery, AWorkerWithTwoAddressesIsMissingOnce) {
  World world = WorldOf({{.fault = Machine::Fault::kCrash, .at = 1}});
  world.routes.push_back({0});
  SimulatedPool pool(world, /*seed=*/0, IgnoreShare);
  Roster roster(pool, /*worker_timeout=*/1);
  roster.Update();
  pool.Sleep(10);
  roster.Update();
  EXPECT_EQ(roster.missing(), 1);
}

TEST(Recovery, NoMoreWorkersThatHaveFailedCountAsSteadiestThanAPlanNeeds) {
  SimulatedPool pool(WorldOf(std::vector<Machine>(9)), /*seed=*/0, IgnoreShare);
  Roster roster(pool, /*worker_timeout=*/1);
  roster.Update();
  for (const WorkerInfo& worker : roster.usable())
    roster.Drop(worker, Outcome::kFailed, absl::UnavailableError("hung up"), 0);
  roster.Recall(10);
  roster.Update();
  for (size_t needed = 1; needed <= 9; ++needed)
    EXPECT_EQ(roster.Steadiest([&](auto some) { return some.size() >= needed; }).size(), needed);
}

TEST(Recovery, TheSteadiestWorkersAreThoseThatFailedNeverOrLongestAgo) {
  SimulatedPool pool(WorldOf(std::vector<Machine>(3)), /*seed=*/0, IgnoreShare);
  Roster roster(pool, /*worker_timeout=*/1);
  roster.Update();
  const std::vector<WorkerInfo> workers = roster.usable();
  roster.Drop(workers[1], Outcome::kFailed, absl::UnavailableError("hung up"), 0);
  roster.Drop(workers[0], Outcome::kFailed, absl::UnavailableError("hung up"), 5);
  roster.Recall(10);
  roster.Record(workers[0], Outcome::kUsed);
  roster.Update();
  const auto steadiest = [&](size_t needed) {
    std::set<size_t> routes;
    for (const WorkerInfo& worker :
         roster.Steadiest([&](auto some) { return some.size() >= needed; }))
      routes.insert(SimulatedPool::RouteOf(worker.identity.address));
    return routes;
  };
  EXPECT_THAT(steadiest(1), testing::ElementsAre(2));
  EXPECT_THAT(steadiest(2), testing::ElementsAre(1, 2));
  EXPECT_THAT(steadiest(4), testing::ElementsAre(0, 1, 2));
}

void SetAside(Roster& roster, const WorkerInfo& worker) {
  const TimedWorker laggard = {&worker, /*seconds=*/10};
  EXPECT_TRUE(roster.SetAside(
      {&laggard, 1}, /*tolerated=*/0, [](auto /*workers*/) { return true; }, /*now=*/0));
}

TEST(Recovery, OnlyWorkersThatMayBeSoundReturnUnasked) {
  SimulatedPool pool(WorldOf({{}, {}}), /*seed=*/0, IgnoreShare);
  Roster roster(pool, /*worker_timeout=*/1);
  const auto usable_at = [&](double now) {
    roster.Recall(now);
    roster.Update();
    roster.BeginNextJob();
    return roster.usable().size();
  };
  ASSERT_EQ(usable_at(0), 2);
  const WorkerInfo laggard = roster.usable()[0];
  SetAside(roster, laggard);
  roster.Drop(roster.usable()[1], Outcome::kFailed, absl::UnavailableError("hung up"), 0);
  EXPECT_EQ(usable_at(1), 0);
  EXPECT_EQ(usable_at(3), 1);
  EXPECT_EQ(usable_at(1e6), 1);
  EXPECT_TRUE(roster.TakeBackLeastSlow());
  roster.ForgetOldLags(5);
  EXPECT_EQ(usable_at(5), 2);
  EXPECT_TRUE(roster.HasLagged(laggard.identity));
  roster.ForgetOldLags(kFaultPolicy.laggard_rest);
  EXPECT_FALSE(roster.HasLagged(laggard.identity));
  roster.Drop(laggard, Outcome::kFailed, absl::AbortedError("had not finished"), 700);
  EXPECT_EQ(usable_at(1e6), 1);
}

TEST(Recovery, ANewInstanceIdEndsASettingAsideOnlyOnce) {
  SimulatedPool pool(WorldOf({{}}), /*seed=*/0, IgnoreShare);
  Roster roster(pool, /*worker_timeout=*/1);
  roster.Update();
  WorkerInfo before_restart = roster.usable().at(0);
  before_restart.identity.instance = "earlier";
  for (const size_t usable : {1, 0}) {
    SetAside(roster, before_restart);
    roster.Update();
    roster.BeginNextJob();
    EXPECT_EQ(roster.usable().size(), usable);
  }
  EXPECT_TRUE(roster.TakeBackLeastSlow());
  roster.Update();
  EXPECT_EQ(roster.usable().size(), 1);
}

TEST(Recovery, OneQuickWorkerDoesNotMakeTheLinkLookSlow) {
  const Machine slow = {.fault = Machine::Fault::kSlow, .seconds = 0.9};
  SimulatedPool pool(WorldOf({{}, slow, slow}, /*link_rate=*/1e8), /*seed=*/0, IgnoreShare);
  const Matrix column = Matrix::Create(ElementType::kInt64, 600, 1).value();
  v1::JobReport report;
  ASSERT_OK(RunJob(pool, {}, column, *column.Transposed(), *ParseJobOptions({}), {}, report));
  EXPECT_GT(pool.measured_rate(), 5e7);
}

TEST(Recovery, ACancelledJobsSharesStillCountAsBeingOnTheLink) {
  SimulatedPool pool(WorldOf(std::vector<Machine>(3), /*link_rate=*/125e3), /*seed=*/0,
                     IgnoreShare);
  const Matrix a = Matrix::Create(ElementType::kInt64, 400, 400).value();
  v1::JobReport report;
  EXPECT_FALSE(RunJob(pool, {}, a, a, *ParseJobOptions({}), {.timeout = 1}, report).ok());
  EXPECT_EQ(pool.BusyBytes(), report.bytes_sent());
  EXPECT_GT(pool.BusyBytes(), 3 * kShareMessageBytes);
}

TEST(Recovery, ACancelledJobsRepliesDoSoToo) {
  SimulatedPool pool(WorldOf(std::vector<Machine>(3), /*link_rate=*/125e3), /*seed=*/0,
                     IgnoreShare);
  const Matrix column = Matrix::Create(ElementType::kInt64, 300, 1).value();
  v1::JobReport whole;
  ASSERT_OK(RunJob(pool, {}, column, *column.Transposed(), *ParseJobOptions({}), {}, whole));
  EXPECT_EQ(pool.BusyBytes(), 0);
  v1::JobReport report;
  EXPECT_FALSE(
      RunJob(pool, {}, column, *column.Transposed(), *ParseJobOptions({}), {.timeout = 1}, report)
          .ok());
  EXPECT_NEAR(pool.BusyBytes(), whole.bytes_received() - report.bytes_received(), 100);
}

TEST(Recovery, NobodyIsGivenUpOnALinkOfOneMegabit) {
  v1::JobOptions options;
  options.set_collusion(4);
  const auto report = RunExactJob(std::vector<Machine>(12), 125e3, 150, options);
  ASSERT_OK(report);
  EXPECT_EQ(report->rounds(), 1);
  for (const v1::WorkerReport& worker : report->workers()) EXPECT_EQ(worker.detail(), "");
}

TEST(Recovery, NorIsTheLastToGetItsShareOfAHold) {
  SimulatedPool pool(WorldOf(std::vector<Machine>(10), 125e3), /*seed=*/0, IgnoreShare);
  const Matrix a = Matrix::Create(ElementType::kInt64, 214, 214).value();
  v1::JobOptions options;
  options.set_collusion(4);
  v1::JobReport report;
  ASSERT_OK(Hold::Create(
      pool, {.worker_timeout = 1}, a, *ParseJobOptions(options), {},
      [](uint64_t) { return absl::OkStatus(); }, report));
  for (const v1::WorkerReport& worker : report.workers()) EXPECT_EQ(worker.detail(), "");
}

TEST(Recovery, SlowWorkersThatWereSetAsideReturnWhenTheyAreNeeded) {
  v1::JobOptions options;
  options.set_fields(2);
  for (const double dies_at : {0.5, 1.5, 2.5, 4.5, 6.5}) {
    SCOPED_TRACE(dies_at);
    std::vector<Machine> machines(6, {.fault = Machine::Fault::kSlow, .seconds = 4});
    machines[0] = {.fault = Machine::Fault::kCrash, .at = dies_at};
    EXPECT_OK(RunExactJob(machines, kNever, 8, options));
  }
}

TEST(Recovery, AWorkerThatWasSilentForAWhileReturnsWhenItIsNeeded) {
  v1::JobOptions options;
  options.set_fields(3);
  std::vector<Machine> machines(4, {.fault = Machine::Fault::kSlow, .seconds = 3});
  machines[0] = {.fault = Machine::Fault::kFreeze, .at = 0.002, .seconds = 2};
  machines[1] = {.fault = Machine::Fault::kCrash, .at = 5};
  EXPECT_OK(RunExactJob(machines, kNever, 8, options));
}

TEST(Recovery, AWorkerThatHasJustResumedIsTriedBeforeTheJobFails) {
  std::vector<Machine> machines(4, {.fault = Machine::Fault::kSlow, .seconds = 3});
  machines[0] = {.fault = Machine::Fault::kFreeze, .at = 0.002, .seconds = 1.4};
  machines[1] = {.fault = Machine::Fault::kCrash, .at = 1.5};
  v1::JobOptions options;
  options.set_stragglers(1);
  EXPECT_OK(RunExactJob(machines, kNever, 8, options));
}

v1::JobOptions OverPrimes(int primes, int stragglers) {
  v1::JobOptions options;
  options.set_k(1);
  options.set_l(1);
  options.set_fields(primes);
  options.set_stragglers(stragglers);
  return options;
}

constexpr Machine::Fault kSlow = Machine::Fault::kSlow;

TEST(Recovery, ALostConnectionCostsAJobOneRoundAndNotItsFinishedPrimes) {
  std::vector<Machine> machines(3, {.fault = kSlow, .seconds = 0.3});
  machines[0].cut_every = 1;
  SimulatedPool pool(WorldOf(machines), /*seed=*/0, IgnoreShare);
  ASSERT_OK(RunExactJob(pool, 8, OverPrimes(60, 0)));
  EXPECT_LT(pool.now(), 21);
}

TEST(Recovery, AJobWhoseEveryRoundLosesAConnectionEnds) {
  std::vector<Machine> machines(3, {.fault = kSlow, .seconds = 0.3});
  machines[0].cut_every = 0.2;
  EXPECT_ERROR(RunExactJob(machines, kNever, 8, OverPrimes(60, 0)), kUnavailable, "worker:0");
}

TEST(Recovery, ASpareThatLostManyConnectionsReturnsWhenItIsNeeded) {
  std::vector<Machine> machines(4, {.fault = kSlow, .seconds = 0.3});
  machines[3] = {.fault = kSlow, .seconds = 0.45, .cut_every = 3.7};
  // At its tenth second, the spare has failed twice, and at its twentieth it is out.
  for (const double crash : {10, 20}) {
    machines[0] = {.fault = Machine::Fault::kCrash, .at = crash};
    EXPECT_OK(RunExactJob(machines, kNever, 8, OverPrimes(100, 1))) << crash;
  }
}

TEST(Recovery, ALoadOnItsWorkersDoesNotDriveAJobOntoWeakOnes) {
  // With three strong workers, the plan has a weak one as its spare.
  for (const size_t strong : {3, 4}) {
    std::vector<Machine> machines(strong, {.fault = kSlow, .seconds = 0.1});
    machines.resize(8, {.fault = kSlow, .seconds = 3, .rate = 2e7});
    bool is_loaded = false;
    SimulatedPool pool(WorldOf(machines), /*seed=*/0, [&](size_t, const std::string&, bool) {
      if (std::exchange(is_loaded, true)) return;
      for (size_t i = 0; i < strong; ++i) pool.CountBusyCall({SimulatedPool::AddressOf(i), 1e5}, 1);
    });
    ASSERT_OK(RunExactJob(pool, 8, OverPrimes(24, 1)));
    EXPECT_LT(pool.now(), 24 * 0.13) << strong;
  }
}

TEST(Recovery, UnderTlsStrikesDoNotPassToAStrangerAtTheSameAddress) {
  for (const bool tls : {false, true}) {
    SimulatedPool pool(
        {.machines = {{}, {}}, .routes = {{.moves_at = 5, .moves_to = 1}}, .tls = tls},
        /*seed=*/0, [](size_t, const std::string&, bool) {});
    Roster roster(pool, /*worker_timeout=*/1);
    roster.Update();
    const WorkerInfo first = roster.usable().at(0);
    for (int i = 0; i < kFaultPolicy.most_failures; ++i)
      roster.Drop(first, Outcome::kFailed, absl::UnavailableError("dropped the connection"), 0);
    pool.Sleep(10);
    roster.Update();
    // Without TLS it may be the same worker, restarted once more.
    EXPECT_EQ(roster.usable().size(), tls ? 1 : 0);
  }
}

TEST(Recovery, ANameThatHasSinceResolvedIsNoLongerMissing) {
  SimulatedPool pool(
      {.machines = {Machine()}, .routes = {{.name_answers_from = 5, .name = "late:1"}}},
      /*seed=*/0, [](size_t, const std::string&, bool) {});
  Roster roster(pool, /*worker_timeout=*/1);
  roster.Update();
  EXPECT_EQ(roster.missing(), 1);
  pool.Sleep(10);
  roster.Update();
  EXPECT_EQ(roster.missing(), 0);
  EXPECT_EQ(roster.Troubles(), "");
}

TEST(Recovery, AWorkersClaimsLengthenOnlyTheWaitForItself) {
  const Workload workload{.multiply_adds = 1e9, .predicted_seconds = 1};
  const auto seconds_waited = [&](double rate) {
    CallWatch watch(workload, rate, /*timeout=*/2);
    int seconds = 0;
    for (; watch.Tick(1, 1).ok(); ++seconds) watch.Heard();
    return seconds;
  };
  EXPECT_EQ(seconds_waited(1e13), 220);
  EXPECT_EQ(seconds_waited(1e8), 1120);
}

TEST(Recovery, ACallIsWaitedForWhileOneThatItMayBeQueuedBehindMovesOn) {
  const auto run_beside_calls = [](double since, double moving_until) {
    const Machine queueing{.fault = Machine::Fault::kSlow, .seconds = 500};
    SimulatedPool pool(WorldOf(std::vector(3, queueing)), /*seed=*/0, IgnoreShare);
    const auto move_others = [&](double /*fraction*/) {
      for (const WorkerInfo& worker : pool.Workers()) {
        pool.NoteProgress({"another address", 0, since, worker.identity.LastingName()},
                          std::min(pool.now(), moving_until));
      }
      return true;
    };
    const Matrix a = Matrix::Create(ElementType::kInt64, 4, 4).value();
    v1::JobReport report;
    return RunJob(pool, {.worker_timeout = 1}, a, a, *ParseJobOptions({}),
                  {.on_progress = move_others}, report)
        .status();
  };
  EXPECT_OK(run_beside_calls(-1, kNever));
  EXPECT_OK(run_beside_calls(5, kNever));
  EXPECT_THAT(run_beside_calls(-1, 10).message(), testing::HasSubstr("had not finished"));
  EXPECT_THAT(run_beside_calls(1000, kNever).message(), testing::HasSubstr("had not finished"));
}

// Its one worker greets, and is not heard from again.
class SilentTransport final : public Transport {
 public:
  explicit SilentTransport(SimulatedPool& pool) : pool_(pool) {}

  CallId Open(const std::string& /*address*/, CallKind /*kind*/) override { return 0; }
  void Send(CallId /*call*/, ShareMessage /*message*/) override {}
  void Close(CallId /*call*/) override {}
  double Now() override { return pool_.now(); }
  std::optional<CallEvent> Next(double wait_seconds) override {
    pool_.Sleep(wait_seconds);
    if (std::exchange(greeted_, true)) return std::nullopt;
    return CallEvent{.kind = CallEvent::Kind::kGreeted, .identity = pool_.Workers().at(0).identity};
  }

 private:
  SimulatedPool& pool_;
  bool greeted_ = false;
};

TEST(Recovery, ASmallFactorIsGivenTheTimeThatAnAbandonedOneAheadOfItTakes) {
  SimulatedPool pool(WorldOf(std::vector<Machine>(1)), /*seed=*/0, IgnoreShare);
  pool.Refresh(0, 1);
  SilentTransport transport(pool);
  GuardedCalls calls(pool, transport, CallKind::kHold, {.worker_timeout = 1});
  const CallId call = calls.Open(pool.Workers().at(0), 0).value_or(0);
  const auto next_event = [&] {
    std::optional<CallEvent> event;
    while (!event) event = calls.Next(kFaultPolicy.tick);
    return event->kind;
  };
  ASSERT_EQ(next_event(), CallEvent::Kind::kGreeted);
  calls.Watch(call, {.bytes_sent = 1e7});
  calls.Send(call, {.bytes = 3 * kShareMessageBytes});
  calls.Rest(call);
  EXPECT_EQ(pool.BusyBytes(), 3 * kShareMessageBytes);

  calls.Watch(call, {.bytes_sent = 100});
  while (next_event() != CallEvent::Kind::kEnded) {
  }
  EXPECT_GT(pool.now(), kShareMessageBytes / kFaultPolicy.slowest_link);
}

TEST(Recovery, OtherJobsAllowForAllThatAJobMayHaveBuffered) {
  SimulatedPool pool(WorldOf(std::vector<Machine>(3), /*link_rate=*/125e3), /*seed=*/0,
                     IgnoreShare);
  const Matrix column = Matrix::Create(ElementType::kInt64, 1500, 1).value();
  const JobControl until_busy{.on_progress = [&](double) { return pool.BusyBytes() < 12 << 20; }};
  v1::JobOptions options;
  options.set_fields(1);
  v1::JobReport report;
  EXPECT_TRUE(absl::IsCancelled(
      RunJob(pool, {}, column, *column.Transposed(), *ParseJobOptions(options), until_busy, report)
          .status()));
}

TEST(Recovery, ACallThatMovesOnIsWaitedForAndOneThatTricklesIsNot) {
  const auto seconds_waited = [](double bytes_each_minute) {
    CallWatch watch({.predicted_seconds = 1}, 1e9, /*timeout=*/2);
    int seconds = 0;
    while (seconds < 5000 && watch.Tick(1, 1).ok()) {
      watch.Heard();
      if (++seconds % 60 == 0) watch.Moved(bytes_each_minute);
    }
    return seconds;
  };
  EXPECT_EQ(seconds_waited(kShareMessageBytes), 5000);
  EXPECT_EQ(seconds_waited(1000), 220);
}

}  // namespace
}  // namespace sdmm
