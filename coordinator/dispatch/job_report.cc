#include "coordinator/dispatch/job_report.h"

#include <algorithm>
#include <array>

namespace sdmm {
namespace {

uint64_t Count(double value) { return static_cast<uint64_t>(std::min(value, 1e19)); }

}  // namespace

void ReportPlan(const Candidate& plan, v1::JobReport& report) {
  ReportScheme(plan, report);
  // Shares sent under an earlier plan are still out there, so the weakest verdict stands.
  Privacy weakest = plan.privacy;
  for (const Privacy earlier : {Privacy::kChecked, Privacy::kStatistical}) {
    if (report.privacy() == PrivacyName(earlier)) weakest = std::max(weakest, earlier);
  }
  report.set_privacy(PrivacyName(weakest));
}

void ReportPrediction(const Cost& cost, v1::Prediction& prediction) {
  prediction.set_seconds(cost.seconds());
  prediction.set_coding_seconds(cost.coding_seconds);
  prediction.set_transfer_seconds(cost.transfer_seconds);
  prediction.set_worker_seconds(cost.worker_seconds);
  prediction.set_coordinator_cpu_seconds(cost.coordinator_cpu_seconds);
  prediction.set_cpu_seconds(cost.cpu_seconds);
  prediction.set_bytes_sent(Count(cost.bytes_sent));
  prediction.set_bytes_received(Count(cost.bytes_received));
  prediction.set_rounds(Count(cost.rounds));
  prediction.set_local_seconds(cost.local_seconds);
}

void ReportRound(const LinearCode& code, v1::JobReport& report) {
  report.set_rounds(report.rounds() + 1);
  report.set_leak_bound(std::min(1.0, report.leak_bound() + code.leak_bound()));
  const uint64_t prime = code.modulus().value();
  if (std::find(report.primes().begin(), report.primes().end(), prime) == report.primes().end())
    report.add_primes(prime);
}

void ReportWorkers(const Roster& roster, v1::JobReport& report) {
  constexpr std::array kOutcomeNames = {"unused", "late", "used", "failed", "wrong"};
  for (const Roster::Entry& entry : roster.entries()) {
    const Outcome outcome =
        entry.outcome == Outcome::kUnused && entry.down ? Outcome::kFailed : entry.outcome;
    v1::WorkerReport& worker = *report.add_workers();
    worker.set_address(entry.address);
    worker.set_outcome(kOutcomeNames[static_cast<size_t>(outcome)]);
    worker.set_detail(entry.detail);
    worker.set_domain(entry.domain);
  }
}

Matrix ReportResult(ProductAssembler::Result result, v1::JobReport& report) {
  report.set_error_bound(result.error_bound);
  for (const std::string& warning : result.warnings) report.add_warnings(warning);
  return std::move(result.product);
}

void ReportPhases(const PhaseLog& phases, v1::JobReport& report) {
  for (size_t index = 0; index < kPhaseNames.size(); ++index) {
    const PhaseLog::Total& total = phases[static_cast<Phase>(index)];
    v1::Phase& phase = *report.add_phases();
    phase.set_name(kPhaseNames[index]);
    phase.set_seconds(total.seconds);
    phase.set_bytes(total.bytes);
  }
  report.set_bytes_sent(phases[Phase::kSend].bytes);
  report.set_bytes_received(phases[Phase::kWait].bytes);
}

}  // namespace sdmm
