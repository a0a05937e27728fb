#include "coordinator/dispatch/share_ledger.h"

#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// Calls the worker `planned`, at whose address `answered` answers.
absl::Status Hand(ShareLedger& ledger, int share, const WorkerInfo& planned,
                  const Identity& answered) {
  const auto reservation = ledger.Reserve(planned, share);
  if (!reservation) return absl::FailedPreconditionError("no reservation");
  const absl::Status status = ledger.Admit(*reservation, answered);
  if (!status.ok()) ledger.Release(*reservation);
  return status;
}

// Until it answers, nothing is known of the worker but its certificate.
absl::Status Hand(ShareLedger& ledger, int share, const Identity& worker,
                  const std::string& domain = "") {
  return Hand(ledger, share, {.domain = domain, .identity = {.certificate = worker.certificate}},
              worker);
}

TEST(ShareLedger, WithoutTlsANewcomerIsNotAdmitted) {
  const DomainBook book;
  ShareLedger ledger(1, 1, book);
  EXPECT_ERROR(Hand(ledger, 0, {.identity = {"a", "planned"}}, {"a", "newcomer"}), kAlreadyExists,
               "replaced");
  EXPECT_OK(Hand(ledger, 0, {.identity = {"a", "newcomer"}}, {"a", "newcomer"}));
  EXPECT_ERROR(Hand(ledger, 1, {.domain = "north", .identity = {"b", "planned"}}, {"b", "other"}),
               kAlreadyExists, "replaced");
}

TEST(ShareLedger, AnyPartOfAnIdentityGivesAHolderAway) {
  const DomainBook book;
  ShareLedger ledger(1, 1, book);
  ASSERT_OK(Hand(ledger, 0, {"10.0.0.1:1", "first", "key", "name"}));
  EXPECT_ERROR(Hand(ledger, 1, {"10.0.0.2:1", "second", "renewed", "name"}), kAlreadyExists,
               "holds");
  EXPECT_ERROR(Hand(ledger, 1, {"10.0.0.1:1", "restarted", "new key"}), kAlreadyExists, "holds");
  EXPECT_ERROR(Hand(ledger, 1, {"10.0.0.2:1", "first", "new key"}), kAlreadyExists, "holds");
  EXPECT_ERROR(Hand(ledger, 1, {"10.0.0.2:1", "restarted", "key"}), kFailedPrecondition, "");
  EXPECT_OK(Hand(ledger, 1, {"10.0.0.2:1", "second", "new key"}));
}

TEST(ShareLedger, AWorkerMayHaveItsOwnShareAgain) {
  const DomainBook book;
  ShareLedger ledger(1, 1, book);
  ASSERT_OK(Hand(ledger, 2, {"10.0.0.1:1", "first"}, "x"));
  EXPECT_EQ(ledger.ShareOf({"10.0.0.1:1", "restarted"}), 2);
  EXPECT_OK(Hand(ledger, 2, {"10.0.0.1:1", "restarted"}, "x"));
  EXPECT_OK(Hand(ledger, 2, {"10.0.0.2:1", "neighbour"}, "x"));
  EXPECT_ERROR(Hand(ledger, 0, {"10.0.0.3:1", "another"}, "x"), kFailedPrecondition, "");
}

TEST(ShareLedger, TheLargestDomainsTogetherHoldNoMoreThanTheMasks) {
  const DomainBook book;
  ShareLedger ledger(2, 3, book);
  const auto first = ledger.Reserve({.domain = "x"}, 0);
  EXPECT_TRUE(ledger.Reserve({.domain = "x"}, 1));
  EXPECT_TRUE(ledger.Reserve({.domain = "y"}, 2));
  EXPECT_TRUE(ledger.Reserve({}, 3));
  EXPECT_FALSE(ledger.Reserve({.domain = "y"}, 4));
  EXPECT_FALSE(ledger.Reserve({.domain = "x"}, 4));
  if (!first) FAIL() << "the first share was refused";
  ledger.Release(*first);
  EXPECT_TRUE(ledger.Reserve({.domain = "y"}, 4));
}

TEST(ShareLedger, ANameThatMovesToAnotherDomainGetsNothing) {
  DomainBook book;
  book.AddAddress("10.0.0.1:1", "x");
  book.AddWorker({"10.0.0.1:1", "first"}, {"x"});
  ShareLedger ledger(1, 2, book);
  EXPECT_ERROR(Hand(ledger, 0, {"10.0.0.2:1", "first"}, "y"), kAlreadyExists, "domain x");
  EXPECT_ERROR(Hand(ledger, 0, {"10.0.0.2:1", "first"}, ""), kAlreadyExists, "domain x");
  EXPECT_OK(Hand(ledger, 0, {"10.0.0.2:1", "first"}, "x"));
}

TEST(ShareLedger, ADomainThatComesToLightLaterIsChargedWithWhatItHas) {
  DomainBook book;
  ShareLedger ledger(1, 1, book);
  ASSERT_OK(Hand(ledger, 0, {"10.0.0.1:1", "first"}));
  ASSERT_OK(Hand(ledger, 1, {"10.0.0.2:1", "second"}));
  book.AddAddress("10.0.0.1:1", "x");
  EXPECT_ERROR(Hand(ledger, 2, {"10.0.0.3:1", "third"}, "x"), kFailedPrecondition, "");
  EXPECT_TRUE(ledger.Holds());
  book.AddAddress("10.0.0.2:1", "x");
  EXPECT_FALSE(ledger.Holds());
}

TEST(ShareLedger, AStrangerAtAPlannedAddressGetsNothing) {
  const DomainBook book;
  const WorkerInfo planned = {.domain = "x", .identity = {"10.0.0.1:1", "first", "key"}};
  ShareLedger ledger(1, 1, book);
  EXPECT_ERROR(Hand(ledger, 0, planned, {"10.0.0.1:1", "other", "other key"}), kAlreadyExists,
               "certificate");
  EXPECT_OK(Hand(ledger, 0, planned, {"10.0.0.1:1", "restarted", "key"}));
}

}  // namespace
}  // namespace sdmm
