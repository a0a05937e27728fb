#include "client/cli/job_flags.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "common/base/limits.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/program/pool_flags.h"
#include "coordinator/numbers/codec.h"
#include "coordinator/numbers/user_modulus.h"
#include "coordinator/planning/table_file.h"

namespace sdmm {

std::optional<std::vector<uint64_t>> ParseSizes(const std::string& text, size_t count,
                                                uint64_t most) {
  std::vector<uint64_t> sizes;
  for (const auto part : absl::StrSplit(text, absl::ByAnyChar("xX"))) {
    uint64_t size = 0;
    if (!absl::SimpleAtoi(part, &size) || size < 1 || size > most) return std::nullopt;
    sizes.push_back(size);
  }
  return sizes.size() == count ? std::optional(sizes) : std::nullopt;
}

void AddJobFlags(Flags& flags, v1::JobOptions& job) {
  flags.Group("Privacy and faults");
  flags.Integer("-t,--collusion", "Colluding workers, or trust domains, to withstand (default 1)",
                1, kMaxCollusion, [&job](int value) { job.set_collusion(value); });
  flags.Integer("--stragglers",
                "Workers that the job never waits for (default 1, if the pool has one to spare)", 0,
                kMaxPoolSize, [&job](int value) { job.set_stragglers(value); });
  flags.Custom("--public", "a|b", "Do NOT hide that factor, so that T + 1 workers suffice",
               [&job](const std::string& value) {
                 if (value != "a" && value != "b" && value != "A" && value != "B")
                   return InvalidArgument("expected a or b, not \"", value, "\"");
                 job.set_public_factor(value == "a" || value == "A" ? "a" : "b");
                 return absl::OkStatus();
               });
  flags.Switch("--allow-statistical", "Accept a code whose privacy is too costly to check in full",
               [&job] { job.set_allow_statistical(true); });

  flags.Group("Scheme (default: the planner's choice)");
  flags.Text("--scheme", "NAME",
             "gasp, gasp-rs, dog, shift, cover, cat, cyclic, polegap, a3s, matdot, dft or grid",
             *job.mutable_scheme());
  flags.Custom("--split", "KxL", "Cut A into K row blocks and B into L column blocks",
               [&job](const std::string& value) {
                 const auto sizes = ParseSizes(value, 2, kMaxBlocks);
                 if (!sizes)
                   return InvalidArgument("expected KxL, such as 5x3, each from 1 to ", kMaxBlocks,
                                          ", not \"", value, "\"");
                 job.set_k((*sizes)[0]);
                 job.set_l((*sizes)[1]);
                 return absl::OkStatus();
               });
  flags.Integer("--inner", "Cut the shared dimension into N blocks; with --split, a grid", 1,
                kMaxBlocks, [&job](int value) { job.set_inner(value); });
  flags.Custom("--table", "FILE", "Use your own table, in the JSON of `sdmm table --json`",
               [&job](const std::string& path) -> absl::Status {
                 SDMM_ASSIGN_OR_RETURN(const std::string table, ReadTableFile(path));
                 job.set_table(table);
                 return absl::OkStatus();
               });
  AddBandwidthFlag(flags, [&job](double rate) { job.set_bandwidth(rate); });

  flags.Group("Numbers");
  flags.Custom("--modulus", "M",
               absl::StrCat("Give the product modulo M, from 2 to 2^", kMaxUserModulusBits),
               [&job](const std::string& value) {
                 job.set_modulus(value.empty() ? " " : Printable(value, value.size()));
                 return absl::OkStatus();
               });
  flags.Integer("--precision", "Bits kept of reals (default: from the data)", 1, kMaxPrecision,
                [&job](int value) { job.set_precision(value); });
  flags.Integer("--fields", "The number of primes (default: from the data)", 1, kMaxPrimes,
                [&job](int value) { job.set_fields(value); });
}

}  // namespace sdmm
