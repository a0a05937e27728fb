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
  report.set_stragglers(plan.spares());
}

void ReportPlan(const Candidate& plan, v1::JobReport& report);
void ReportPrediction(const Cost& cost, v1::Prediction& prediction);
void ReportRound(const LinearCode& code, v1::JobReport& report);
void ReportWorkers(const Roster& roster, v1::JobReport& report);
void ReportPhases(const PhaseLog& phases, v1::JobReport& report);

}  // namespace sdmm
