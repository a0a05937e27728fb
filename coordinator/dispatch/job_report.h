#pragma once

// Fills in a job's report, a part at a time.

#include "coordinator/dispatch/phase_log.h"
#include "coordinator/dispatch/roster.h"
#include "coordinator/planning/planner.h"
#include "sdmm/v1/job.pb.h"

namespace sdmm {

// The fields that v1::JobReport and v1::PlanReport share.
template <typename Report>
void ReportScheme(const Candidate& plan, Report& report) {
  const Scheme& scheme = plan.scheme;
  report.set_scheme(scheme.family);
  report.set_label(scheme.label);
  report.set_k(scheme.split.k);
  report.set_l(scheme.split.l);
  report.set_inner(scheme.split.inner);
  report.set_masks(scheme.masks());
  report.set_threshold(scheme.threshold);
  report.set_public_factor(PublicFactorName(scheme.public_factor()));
  report.set_stragglers(plan.spares());
}

void ReportPlan(const Candidate& plan, v1::JobReport& report);
void ReportPrediction(const Cost& cost, v1::Prediction& prediction);
void ReportRound(const LinearCode& code, v1::JobReport& report);
void ReportWorkers(const Roster& roster, v1::JobReport& report);
// Moves the product out, and leaves the rest of the result in the report.
Matrix ReportResult(ProductAssembler::Result result, v1::JobReport& report);
void ReportPhases(const PhaseLog& phases, v1::JobReport& report);

// Returns work(phases), and reports where its time went whether or not it succeeds.
template <typename Work>
auto ReportTimes(v1::JobReport& report, const Work& work) {
  const double start = SteadySeconds();
  PhaseLog phases;
  auto result = work(phases);
  ReportPhases(phases, report);
  report.set_seconds(SteadySeconds() - start);
  return result;
}

}  // namespace sdmm
