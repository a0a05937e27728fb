#include "coordinator/pool/pool_state.h"

#include "absl/strings/str_cat.h"
#include "common/base/limits.h"
#include "coordinator/dispatch/share_ledger.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Listing 0 is labelled "north", 1 has no label, and 2 is labelled "south".
class PoolStateTest : public testing::Test {
 protected:
  using Addresses = std::vector<std::string>;

  // Moves the clock on, and answers every lookup and probe that is due.
  void Pass(double seconds) {
    now_ += seconds;
    for (int turn = 0; turn < 2; ++turn) {
      for (const size_t listing : state_.StartLookups(now_)) {
        if (listing != hanging_) state_.LookupEnded(now_, listing, dns_[listing]);
      }
      for (const std::string& address : state_.StartProbes(now_)) {
        if (const auto failure = failing_.find(address); failure != failing_.end()) {
          state_.ProbeFailed(now_, address, "did not answer", failure->second);
        } else if (address != slow_) {
          state_.ProbeAnswered(now_, {.identity = At(address)});
        }
      }
    }
  }

  Identity At(const std::string& address) {
    Identity identity = tenants_.emplace(address, Identity{.instance = address}).first->second;
    identity.address = address;
    return identity;
  }

  WorkerInfo Info(const std::string& address) const {
    for (const WorkerInfo& worker : state_.Workers(now_)) {
      if (worker.identity.address == address) return worker;
    }
    return {.health = Health::kDown, .detail = "is not in the pool"};
  }

  double now_ = 100;
  PoolState state_{{{"north:1", "north"}, {"pool:1"}, {"south:1", "south"}}};
  std::vector<absl::StatusOr<Addresses>> dns_{3, Addresses()};
  std::map<std::string, Identity> tenants_;
  size_t hanging_ = SIZE_MAX;                // The test itself ends this listing's lookups,
  std::string slow_;                         // and this address's probes.
  std::map<std::string, Presence> failing_;  // By address.
};

TEST_F(PoolStateTest, AWorkerStaysInItsDomainWhateverDnsSaysLater) {
  dns_[0] = dns_[1] = Addresses{"a", "b"};
  Pass(0);
  dns_[0] = Addresses{"a"};
  Pass(3);
  EXPECT_EQ(Info("b").domain, "north");

  // It leaves altogether, and is back at another address, and then restarts there.
  dns_[1] = Addresses{};
  Pass(3);
  tenants_["c"] = At("b");
  dns_[1] = Addresses{"c"};
  Pass(3);
  EXPECT_EQ(Info("c").domain, "north");
  tenants_["c"].instance = "restarted";
  Pass(3);
  EXPECT_EQ(Info("c").domain, "north");
  EXPECT_EQ(Info("c").health, Health::kHealthy);
}

TEST_F(PoolStateTest, AWorkerWithoutALabelWaitsForEveryLabelledName) {
  dns_[1] = Addresses{"a", "b"};
  dns_[2] = Addresses{"s"};
  hanging_ = 0;
  Pass(0);
  Pass(30);
  EXPECT_THAT(Info("a").detail, HasSubstr("may belong to a trust domain"));
  EXPECT_EQ(Info("a").health, Health::kDown);
  EXPECT_EQ(Info("s").health, Health::kHealthy);

  // This answer may be older than the workers, so it takes one more.
  state_.LookupEnded(now_, 0, Addresses{});
  hanging_ = SIZE_MAX;
  dns_[0] = Addresses{"a"};
  Pass(3);
  EXPECT_EQ(Info("a").domain, "north");
  EXPECT_EQ(Info("b").health, Health::kHealthy);

  dns_[0] = absl::UnavailableError("timed out");
  dns_[1] = Addresses{"a", "b", "new"};
  Pass(3);
  EXPECT_EQ(Info("new").health, Health::kDown);
  EXPECT_EQ(Info("b").health, Health::kHealthy);
}

TEST_F(PoolStateTest, AnAnswerOlderThanAWorkerDoesNotClearIt) {
  hanging_ = 0;
  Pass(0);
  dns_[1] = Addresses{"a"};
  Pass(3);
  state_.LookupEnded(now_, 0, Addresses{});
  EXPECT_EQ(Info("a").health, Health::kDown);
  EXPECT_THAT(state_.StartLookups(now_), ElementsAre(0));
  EXPECT_EQ(state_.Outstanding(now_), 1);
}

TEST_F(PoolStateTest, AWorkerSeenInTwoDomainsIsNotUsed) {
  dns_[0] = Addresses{"a"};
  Pass(0);
  std::swap(dns_[0], dns_[2]);
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kDown);
  EXPECT_THAT(Info("a").detail, HasSubstr("north and south"));
}

TEST_F(PoolStateTest, UnderTlsAnAddressMayPassToAnotherDomainsWorker) {
  tenants_["a"] = {"", "first", "key 1", "worker-1"};
  dns_[0] = Addresses{"a"};
  Pass(0);
  dns_[0] = Addresses{};
  Pass(3);
  tenants_["b"] = tenants_["a"];
  tenants_["a"] = {"", "second", "key 2", "worker-2"};
  dns_[1] = Addresses{"b"};
  dns_[2] = Addresses{"a"};
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kHealthy);
  EXPECT_EQ(Info("a").domain, "south");
  EXPECT_EQ(Info("b").domain, "north");
}

TEST_F(PoolStateTest, UnderTlsALingeringRecordDoesNotSpoilTheNextTenant) {
  tenants_["a"] = {"", "first", "key 1", "worker-1"};
  dns_[0] = Addresses{"a"};
  Pass(0);
  failing_["a"] = Presence::kNobody;
  Pass(30);

  failing_.clear();
  tenants_["a"] = {"", "second", "key 2", "worker-2"};
  dns_[2] = Addresses{"a"};
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kDown);
  dns_[0] = Addresses{};
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kHealthy);
  EXPECT_EQ(Info("a").domain, "south");
}

TEST_F(PoolStateTest, UnderTlsAWorkerThatWasSilentInOneDomainDoesNotPassToAnother) {
  tenants_["frozen"] = {"", "first", "key 1", "worker-1"};
  tenants_["unheard"] = {"", "second", "key 2", "worker-2"};
  dns_[1] = Addresses{"frozen"};
  Pass(0);
  failing_ = {{"frozen", Presence::kPossible}, {"unheard", Presence::kPossible}};
  dns_[0] = Addresses{"frozen", "unheard"};
  Pass(3);
  dns_[2] = std::exchange(dns_[0], Addresses{});
  Pass(3);
  failing_.clear();
  Pass(3);
  for (const char* address : {"frozen", "unheard"})
    EXPECT_THAT(Info(address).detail, HasSubstr("north and south"));
}

TEST(DomainBook, AStrangerShedsOnlyTheLabelsOfTheTenantBeforeIt) {
  DomainBook book;
  book.AddAddress("a", "north");
  book.AddWorker({"a", "first", "key 1", "worker-1"}, {"north"});
  for (const char* label : {"south", "west"}) book.AddAddress("a", label);
  const Identity stranger{"a", "second", "key 2", "worker-2"};
  book.AddWorker(stranger, {"west"});
  EXPECT_THAT(book.DomainsOf(stranger), ElementsAre("south", "west"));
}

TEST_F(PoolStateTest, WithoutTlsAShareFollowsItsWorkerToEveryAddressAndThroughARestart) {
  tenants_["early"] = tenants_["late"] = At("a");
  dns_[1] = Addresses{"a", "early"};
  Pass(0);
  Pass(3);
  ShareLedger ledger(1, 1, state_.domains(), std::bind_front(&PoolState::KeysTiedTo, &state_));
  const auto reservation = ledger.Reserve(Info("a"), 2);
  ASSERT_TRUE(reservation && ledger.Admit(*reservation, At("a")).ok());
  dns_[1] = Addresses{"late"};
  Pass(3);
  ledger.RecordAliases();
  tenants_["late"] = tenants_["after a restart"] = {.instance = "second"};
  dns_[1] = Addresses{"late", "after a restart"};
  Pass(3);
  ledger.RecordAliases();
  for (const char* address : {"a", "early", "late", "after a restart"})
    EXPECT_EQ(ledger.ShareOf({address, "restarted"}), 2);
  EXPECT_EQ(ledger.ShareOf({"elsewhere", "another"}), std::nullopt);
}

TEST_F(PoolStateTest, WithoutTlsARestartedWorkerIsKnownAtAnAddressThatIsNew) {
  dns_[1] = Addresses{"a"};
  Pass(0);
  Pass(3);
  ShareLedger ledger(1, 1, state_.domains(), std::bind_front(&PoolState::KeysTiedTo, &state_));
  const auto reservation = ledger.Reserve(Info("a"), 2);
  ASSERT_TRUE(reservation && ledger.Admit(*reservation, At("a")).ok());
  tenants_["new"] = tenants_["a"] = {.instance = "restarted"};
  dns_[1] = Addresses{"new", "a"};
  Pass(3);
  EXPECT_EQ(ledger.ShareOf(At("new")), 2);
}

TEST_F(PoolStateTest, WithoutTlsALabelReachesEveryAddressOfItsWorkerAtOnce) {
  tenants_["labelled"] = At("plain");
  dns_[1] = Addresses{"plain"};
  Pass(0);
  failing_["plain"] = Presence::kNobody;
  dns_[0] = Addresses{"labelled"};
  Pass(3);
  failing_ = {{"labelled", Presence::kNobody}};
  dns_[0] = Addresses{};
  tenants_["plain"].instance = "restarted";
  Pass(3);
  EXPECT_EQ(Info("plain").domain, "north");
}

TEST_F(PoolStateTest, WithoutTlsAShareIsChargedToTheDomainOfAnyAddressOfItsWorker) {
  tenants_["b"] = At("a");
  dns_[0] = Addresses{"neighbour"};
  dns_[1] = Addresses{"a", "b"};
  Pass(0);
  Pass(3);
  ShareLedger ledger(1, 1, state_.domains(), std::bind_front(&PoolState::KeysTiedTo, &state_));
  const auto reservation = ledger.Reserve(Info("a"), 0);
  ASSERT_TRUE(reservation && ledger.Admit(*reservation, At("a")).ok());
  tenants_["b"].instance = "restarted";
  dns_[1] = Addresses{"b"};
  Pass(3);
  dns_[0] = Addresses{"neighbour", "b"};
  Pass(3);
  EXPECT_FALSE(ledger.Reserve(Info("neighbour"), 1));
  EXPECT_TRUE(ledger.Reserve(Info("neighbour"), 0));
}

TEST(Handshakes, FirstOnesKeepToTheirTurnsWhileAnyIsAnswered) {
  std::vector<Listing> listings(400, {"pool:1"});
  for (int i = 0; i < 400; ++i) listings[i].fixed_address = std::to_string(i);
  PoolState state(listings, /*uses_tls=*/true);
  const std::vector<std::string> wave = state.StartProbes(0);
  state.ProbeAnswered(3, {.identity = {wave[0], "instance"}});
  state.ProbeFailed(4, wave[1], "did not answer");
  EXPECT_EQ(state.StartProbes(4).size(), 2);
  EXPECT_EQ(state.StartProbes(5.5).size(), 64 + 1);  // With the retry.
}

TEST(Handshakes, ThoseThatTimedOutTakeTurnsAndKeepNoOtherWaiting) {
  std::vector<Listing> listings(101, {"pool:1"});
  for (int i = 0; i <= 100; ++i) listings[i].fixed_address = std::to_string(i);
  PoolState state(listings, /*uses_tls=*/true);
  const std::vector<std::string> wave = state.StartProbes(-4);
  ASSERT_EQ(wave.size(), 64);
  EXPECT_THAT(state.StartProbes(-1), IsEmpty());
  state.ProbeFailed(0, wave[0], "did not answer");
  ASSERT_EQ(state.StartProbes(0).size(), 101 - 64);
  for (int i = 1; i < 100; ++i) state.ProbeFailed(4, std::to_string(i), "did not answer");
  state.ProbeFailed(-4, "100", "refused the connection");
  EXPECT_THAT(state.StartProbes(0.5), ElementsAre("100"));

  const std::vector<std::string> first = state.StartProbes(6);
  ASSERT_EQ(first.size(), 64);
  EXPECT_THAT(state.StartProbes(7), IsEmpty());
  state.ProbeAnswered(7, {.identity = {first[0], "instance"}});
  EXPECT_EQ(state.StartProbes(7).size(), 1);

  for (size_t i = 1; i < first.size(); ++i) state.ProbeFailed(10, first[i], "did not answer");
  std::set<std::string> asked(first.begin(), first.end());
  for (const std::string& address : state.StartProbes(11.5)) asked.insert(address);
  EXPECT_EQ(asked.size(), 99);
}

TEST_F(PoolStateTest, OnceTheBookIsFullOnlyWorkersThatItKnowsAreUsed) {
  dns_[0] = Addresses{"known"};
  dns_[1] = Addresses{"unlabelled"};
  Pass(0);
  Pass(3);
  ShareLedger ledger(/*collusion=*/1, /*masks=*/1, state_.domains());
  ASSERT_TRUE(ledger.Reserve(Info("unlabelled"), 0));

  Addresses flood(1 << 18);
  for (size_t i = 0; i < flood.size(); ++i) flood[i] = std::to_string(i);
  state_.LookupEnded(now_, 2, flood);
  dns_[0] = Addresses{"known", "new", "unlabelled"};
  for (int turn = 0; turn < 4; ++turn) Pass(3);  // The flood's addresses are asked in turns.
  Pass(3);
  Pass(3);
  EXPECT_EQ(Info("known").health, Health::kHealthy);
  for (const char* address : {"new", "unlabelled"})
    EXPECT_THAT(Info(address).detail, HasSubstr("too many addresses"));
  EXPECT_FALSE(ledger.Holds());
}

TEST_F(PoolStateTest, ANewcomerAtADomainsFormerAddressWaitsLikeAnyOther) {
  dns_[0] = dns_[1] = Addresses{"a"};
  Pass(0);
  dns_[0] = Addresses{};
  Pass(3);

  // A machine of south's takes the address, and its labelled route is slow.
  tenants_["a"] = tenants_["another alias"] = At(slow_ = "route");
  dns_[2] = Addresses{"route"};
  Pass(3);
  dns_[1]->push_back("another alias");
  Pass(3);
  for (const char* address : {"a", "another alias"})
    EXPECT_THAT(Info(address).detail, HasSubstr("until route has answered"));
}

TEST_F(PoolStateTest, ANewLabelIsForWhoeverIsAtTheAddressNow) {
  tenants_["a"] = {"", "first", "key 1", "worker-1"};
  dns_[2] = Addresses{"a"};
  Pass(0);
  tenants_["b"] = tenants_["a"];
  tenants_["a"] = {"", "second", "key 2", "worker-2"};
  dns_[0] = Addresses{"a"};
  dns_[2] = Addresses{"b"};
  Pass(3);
  for (const auto& [address, domain] : {std::pair{"a", "north"}, std::pair{"b", "south"}}) {
    EXPECT_EQ(Info(address).health, Health::kHealthy);
    EXPECT_EQ(Info(address).domain, domain);
  }
}

TEST_F(PoolStateTest, AWorkerWaitsAtItsOtherAddressesWhileANewLabelIsInDoubt) {
  tenants_["alias"] = At("route");
  dns_[1] = Addresses{"alias", "route", "bystander"};
  Pass(0);
  failing_["frozen"] = Presence::kPossible;
  dns_[0] = Addresses{slow_ = "route", "frozen"};
  Pass(3);
  EXPECT_EQ(Info("route").health, Health::kDown);
  EXPECT_EQ(Info("alias").health, Health::kDown);
  EXPECT_EQ(Info("bystander").health, Health::kHealthy);
  state_.ProbeAnswered(now_, {.identity = At("route")});
  EXPECT_EQ(Info("alias").domain, "north");
  EXPECT_NE(Info("alias").health, Health::kDown);
}

TEST_F(PoolStateTest, UnderTlsAStrangerHasTheFormerDomainOfItsAddressUntilItGetsALabel) {
  tenants_["a"] = {"", "first", "key 1", "worker-1"};
  dns_[0] = dns_[1] = Addresses{"a"};
  Pass(0);
  dns_[0] = Addresses{};
  dns_[1] = Addresses{"a", "alias"};
  tenants_["a"] = tenants_["alias"] = {"", "second", "key 2", "worker-2"};
  Pass(3);
  EXPECT_EQ(Info("a").domain, "north");
  EXPECT_EQ(Info("alias").domain, "north");
  dns_[2] = Addresses{"a"};
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kHealthy);
  EXPECT_EQ(Info("a").domain, "south");
  EXPECT_EQ(Info("alias").domain, "south");
}

TEST_F(PoolStateTest, AStrangerKeepsThatDomainAtAnotherDomainsFormerAddress) {
  for (const bool had_tenant : {false, true}) {
    DomainBook book;
    book.AddAddress("x", "north");
    book.AddAddress("y", "south");
    book.AddWorker({"x", "first", "key 1", "worker-1"}, {"north"});
    if (had_tenant) book.AddWorker({"y", "second", "key 2", "worker-2"}, {"south"});
    Identity stranger = {"x", "third", "key 3", "worker-3"};
    book.AddWorker(stranger, {});
    stranger.address = "y";
    book.AddWorker(stranger, {});
    EXPECT_THAT(book.DomainsOf(stranger), ElementsAre("north", "south"));
  }
}

TEST_F(PoolStateTest, AProbeOlderThanAWorkerDoesNotClearIt) {
  dns_[0] = Addresses{"slow route"};
  dns_[1] = Addresses{"a"};
  for (const size_t listing : state_.StartLookups(now_))
    state_.LookupEnded(now_, listing, dns_[listing]);
  ASSERT_THAT(state_.StartProbes(now_), ElementsAre("a", "slow route"));
  state_.ProbeFailed(now_, "slow route", "refused the connection");
  state_.ProbeAnswered(now_ += 0.1, {.identity = {"a", "one machine"}});
  for (const size_t listing : state_.StartLookups(now_))
    state_.LookupEnded(now_, listing, dns_[listing]);
  EXPECT_EQ(Info("a").health, Health::kDown);

  ASSERT_THAT(state_.StartProbes(now_), ElementsAre("slow route"));
  state_.ProbeAnswered(now_ += 2.5, {.identity = {"slow route", "one machine"}});
  EXPECT_EQ(Info("a").domain, "north");
}

TEST_F(PoolStateTest, AnAnswerFromAnAddressThatHasLeftDnsStillGivesItsDomain) {
  state_.LookupEnded(now_, 0, Addresses{"slow route"});
  ASSERT_THAT(state_.StartProbes(now_), ElementsAre("slow route"));
  tenants_["a"] = {.instance = "one machine"};
  dns_[1] = Addresses{"a"};
  Pass(3);
  state_.ProbeAnswered(now_, {.identity = {"slow route", "one machine"}});
  EXPECT_EQ(Info("a").domain, "north");
}

TEST_F(PoolStateTest, ALabelledAddressIsAwaitedThoughItsRecordGoesDuringItsFirstProbe) {
  for (const bool stays_without_label : {false, true}) {
    const std::string alias = absl::StrCat("alias ", stays_without_label);
    const std::string route = slow_ = absl::StrCat("route ", stays_without_label);
    tenants_[alias] = At(route);
    dns_[0] = Addresses{route};
    dns_[1] = Addresses{alias};
    Pass(3);
    dns_[0] = Addresses{};
    if (stays_without_label) dns_[1]->push_back(route);
    Pass(3);
    EXPECT_THAT(Info(alias).detail, HasSubstr("until " + route + " has answered"));

    state_.ProbeFailed(now_, route, "did not answer in time");
    Pass(0);
    EXPECT_EQ(Info(alias).health, Health::kDown);
    state_.ProbeAnswered(now_, {.identity = At(route)});
    EXPECT_EQ(Info(alias).domain, "north");
    slow_.clear();
    Pass(3);
    Pass(3);
    EXPECT_EQ(state_.ListingOf(route).has_value(), stays_without_label);
  }
}

TEST_F(PoolStateTest, ALabelledAddressThatAcceptsConnectionsIsAwaitedHoweverLong) {
  dns_[1] = Addresses{"earlier"};
  Pass(0);
  tenants_["alias"] = At("route");
  failing_["route"] = Presence::kPossible;
  dns_[0] = Addresses{"route", "n"};
  dns_[1] = Addresses{"earlier", "alias"};
  for (int probe = 0; probe < 100; ++probe) {
    Pass(5);
    ASSERT_EQ(Info("alias").health, Health::kDown);
  }
  EXPECT_THAT(state_.StartProbes(now_), IsEmpty());
  EXPECT_EQ(Info("earlier").health, Health::kHealthy);
  EXPECT_EQ(Info("n").health, Health::kHealthy);
  failing_.clear();
  Pass(5);
  EXPECT_EQ(Info("alias").domain, "north");
}

TEST_F(PoolStateTest, AnExcusedProbeShowsNothingOfWhoIsThere) {
  dns_[0] = Addresses{"busy"};
  Pass(0);
  state_.CountBusyCall({slow_ = "busy", 1e6}, 1);
  dns_[1] = Addresses{"a"};
  Pass(3);
  ASSERT_TRUE(state_.ExcuseProbe(now_ + 4, "busy"));
  EXPECT_EQ(Info("a").health, Health::kDown);
}

TEST_F(PoolStateTest, NoMoreSharesGoToAWorkerWhoseNewLabelIsUnconfirmed) {
  tenants_["alias"] = At("w");
  dns_[0] = Addresses{"n"};
  dns_[1] = Addresses{"w", "alias"};
  Pass(0);
  Pass(3);
  const auto admit_both = [&](ShareLedger& ledger) {
    for (const auto& [share, address] : {std::pair(0, "n"), std::pair(1, "w")}) {
      const auto reservation = ledger.Reserve(Info(address), share);
      if (!reservation || !ledger.Admit(*reservation, At(address)).ok()) return false;
    }
    return true;
  };
  ShareLedger open(/*collusion=*/1, /*masks=*/1, state_.domains());
  ASSERT_TRUE(admit_both(open));

  dns_[0]->push_back(slow_ = "alias");
  Pass(3);
  EXPECT_FALSE(open.Holds());
  ShareLedger meanwhile(1, 1, state_.domains());
  EXPECT_FALSE(admit_both(meanwhile));

  // The address turns out to have passed to another machine.
  state_.ProbeAnswered(now_, {.identity = {"alias", "someone else"}});
  ShareLedger later(1, 1, state_.domains());
  EXPECT_TRUE(admit_both(later));
}

TEST(DomainBook, ADoubtCountsBesideTheDomainThatAWorkersAddressOnceHad) {
  DomainBook book;
  book.AddAddress("a", "north");
  book.AddWorker({"a", "first", "first key", "first name"}, {"north"});
  const Identity stranger{"a", "second", "second key", "second name"};
  book.AddWorker(stranger, {});
  book.SetDoubts({{stranger.OwnKeys().back(), {"south"}}});
  EXPECT_THAT(book.DomainsToCharge(stranger), ElementsAre("north", "south"));
}

TEST_F(PoolStateTest, ARenewedCertificateMakesNoNewcomer) {
  tenants_["a"] = {.instance = "first", .certificate = "old", .subject = "worker-a"};
  dns_[0] = Addresses{"frozen"};
  dns_[1] = Addresses{"a"};
  Pass(0);
  Pass(3);
  ASSERT_EQ(Info("a").health, Health::kHealthy);
  slow_ = "frozen";
  tenants_["a"].certificate = "renewed";
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kHealthy);
  tenants_["a"] = {.instance = "first", .certificate = "another", .subject = "stranger"};
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kDown);
  tenants_["a"].certificate = "renewed while it waits";
  Pass(3);
  EXPECT_EQ(Info("a").health, Health::kDown);
}

TEST_F(PoolStateTest, ADeadMachineKeepsOthersWaitingForAMinuteAtMost) {
  failing_ = {{"refuses", Presence::kNobody}, {"off", Presence::kSilence}};
  dns_[0] = Addresses{"refuses"};
  dns_[1] = Addresses{"a"};
  Pass(0);
  EXPECT_EQ(Info("a").health, Health::kHealthy);

  dns_[0]->push_back("off");
  dns_[1]->push_back("b");
  Pass(3);
  // One accepted connection starts the minute again.
  failing_["off"] = Presence::kPossible;
  Pass(50);
  failing_["off"] = Presence::kSilence;
  Pass(5);
  Pass(58);
  EXPECT_EQ(Info("b").health, Health::kDown);
  Pass(3);
  EXPECT_EQ(Info("b").health, Health::kHealthy);
  dns_[1]->push_back("c");
  Pass(3);
  EXPECT_EQ(Info("c").health, Health::kHealthy);
}

TEST_F(PoolStateTest, ALabelledAddressBeyondThePoolsLimitLeavesNoWorkerWithoutADomain) {
  for (int i = 0; i < kMaxPoolSize; ++i) {
    dns_[1]->push_back(absl::StrCat(i));
    if (i > 0) failing_[dns_[1]->back()] = Presence::kNobody;
  }
  dns_[2] = Addresses{"never asked"};
  Pass(0);
  EXPECT_THAT(Info("0").detail, HasSubstr("too many addresses"));
}

TEST_F(PoolStateTest, ANamesIpv6AddressesAreListedOnlyForWorkersOfTheirOwn) {
  dns_[0] = Addresses{"a", "b", "[a]", "[b]", "[c]"};
  tenants_["[a]"] = At("a");
  failing_["[b]"] = Presence::kNobody;
  Pass(0);
  Addresses north;
  for (const WorkerInfo& worker : state_.Workers(now_)) {
    if (worker.domain == "north") north.push_back(worker.identity.address);
  }
  EXPECT_THAT(north, ElementsAre("a", "b", "[c]"));
}

TEST_F(PoolStateTest, WorkersOutlastAnOutageOfDnsButNotTheirRecords) {
  dns_[1] = Addresses{"a"};
  Pass(0);
  dns_[1] = absl::UnavailableError("timed out");
  Pass(3600);
  EXPECT_EQ(Info("a").health, Health::kHealthy);
  dns_[1] = absl::NotFoundError("no such name");
  Pass(3);
  EXPECT_EQ(Info("a").detail, "is not in the pool");
  EXPECT_THAT(Info("pool:1").detail, HasSubstr("no such name"));
}

TEST_F(PoolStateTest, TheBenchFollowsTheWorkerAndEndsAfterTenMinutes) {
  tenants_["a"] = {"", "first", "key", "worker-1"};
  tenants_["b"] = {"", "second", "renewed key", "worker-1"};
  dns_[1] = Addresses{"a", "b"};
  Pass(0);
  state_.RecordOutcome(now_, At("a"), Outcome::kWrong);
  EXPECT_EQ(Info("b").health, Health::kBenched);
  dns_[1] = Addresses{};
  Pass(300);
  dns_[1] = Addresses{"a"};
  Pass(299);
  EXPECT_EQ(Info("a").health, Health::kBenched);
  Pass(2);
  EXPECT_EQ(Info("a").health, Health::kHealthy);
}

TEST_F(PoolStateTest, TheNextWorkerAtALiarsAddressIsNotBenched) {
  dns_[1] = Addresses{"a"};
  Pass(0);
  state_.RecordOutcome(now_, At("a"), Outcome::kWrong);
  tenants_["a"].instance = "another";
  Pass(2);
  EXPECT_EQ(Info("a").health, Health::kHealthy);
}

TEST_F(PoolStateTest, LatenessGrowsWithMissesFollowsTheWorkerAndHalvesEachMinute) {
  dns_[1] = Addresses{"a"};
  Pass(0);
  for (const double expected : {0.25, 0.4375, 0.578125}) {
    state_.RecordOutcome(now_, At("a"), Outcome::kLate);
    EXPECT_DOUBLE_EQ(Info("a").lateness, expected);
  }
  tenants_["b"] = At("a");
  dns_[1] = Addresses{"b"};
  Pass(60);
  EXPECT_DOUBLE_EQ(Info("b").lateness, 0.578125 / 2);
}

TEST_F(PoolStateTest, UnderTlsAStrangerAtTheSameAddressIsNotLate) {
  tenants_["a"] = {"", "first", "key 1", "worker-1"};
  dns_[1] = Addresses{"a"};
  Pass(0);
  state_.RecordOutcome(now_, At("a"), Outcome::kFailed);
  tenants_["a"].instance = "restarted";
  Pass(3);
  EXPECT_GT(Info("a").lateness, 0.5);
  tenants_["a"] = {"", "second", "key 2", "worker-2"};
  Pass(3);
  EXPECT_EQ(Info("a").lateness, 0);
}

TEST_F(PoolStateTest, CancelledBytesAreBusyUntilAProbeIsAnsweredOrTheyCouldHaveCrossed) {
  dns_[1] = Addresses{slow_ = "clogged", "clear"};
  Pass(0);
  state_.ProbeAnswered(now_, {.identity = At(slow_)});
  for (const char* address : {"clogged", "clear"}) state_.CountCancelledBytes(now_, address, 1e6);
  EXPECT_EQ(state_.busy_bytes(), 2e6);
  Pass(0.1);
  EXPECT_EQ(state_.busy_bytes(), 1e6);
  EXPECT_TRUE(state_.ExcuseProbe(now_ + 15, slow_));
  EXPECT_FALSE(state_.ExcuseProbe(now_ + 17, slow_));
  EXPECT_EQ(state_.busy_bytes(), 0);
}

TEST_F(PoolStateTest, AProbeThatQueuesBehindSharesIsExcused) {
  dns_[1] = Addresses{"a"};
  Pass(0);
  EXPECT_THAT(state_.StartProbes(now_ + 2), ElementsAre("a"));
  EXPECT_THAT(state_.StartProbes(now_ + 4), IsEmpty());
  EXPECT_FALSE(state_.ExcuseProbe(now_ + 6, "a"));
  state_.CountBusyCall({"a", 1e6}, 1);
  EXPECT_TRUE(state_.ExcuseProbe(now_ + 6, "a"));
}

TEST_F(PoolStateTest, AnIdleWorkersProbeMayQueueBehindOthersSharesButNotForEver) {
  dns_[1] = Addresses{"idle"};
  Pass(0);
  EXPECT_EQ(state_.ProbeTimeout(), 4);
  ASSERT_THAT(state_.StartProbes(now_ + 2), ElementsAre("idle"));
  state_.CountBusyCall({"other", 625e3}, 1);
  EXPECT_EQ(state_.ProbeTimeout(), 14);
  EXPECT_TRUE(state_.ExcuseProbe(now_ + 6, "idle"));

  state_.CountBusyCall({"other", 1e9}, 1);
  EXPECT_EQ(state_.ProbeTimeout(), 34);
  ASSERT_THAT(state_.StartProbes(now_ + 8), ElementsAre("idle"));
  EXPECT_FALSE(state_.ExcuseProbe(now_ + 8 + 34, "idle"));
}

TEST(ProbeInterval, IsLongWhileAWorkerIsWellAndEndsWithItsConnection) {
  PoolState state(std::vector<Listing>{{.name = "a:1", .fixed_address = "a:1"}});
  const Identity worker{"a:1", "first"};
  const auto is_probed_at = [&](double now) {
    if (state.StartProbes(now).empty()) return false;
    state.ProbeAnswered(now, {.identity = worker});
    return true;
  };
  EXPECT_TRUE(is_probed_at(0));
  EXPECT_FALSE(is_probed_at(4));
  EXPECT_TRUE(is_probed_at(6));

  // Replies that are used stand in for probes, though not for ever.
  for (int now = 7; now <= 37; ++now) {
    state.RecordOutcome(now, worker, Outcome::kUsed);
    EXPECT_EQ(is_probed_at(now), now == 37) << now;
  }
  state.ConnectionLost("a:1");
  EXPECT_THAT(state.StartProbes(37.1), ElementsAre("a:1"));
  state.ProbeFailed(37.1, "a:1", "refused the connection");
  state.ConnectionLost("a:1");
  EXPECT_FALSE(is_probed_at(37.2));
  EXPECT_TRUE(is_probed_at(38.2));
}

}  // namespace
}  // namespace sdmm
