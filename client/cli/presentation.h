#pragma once

// What the commands show to people and to programs.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "sdmm/v1/job.pb.h"

namespace sdmm {

// Field names as in the proto files, with default values included.
std::string ToJson(const google::protobuf::Message& message);

// The rows in aligned columns.
std::string AlignColumns(const std::vector<std::vector<std::string>>& rows);

// "SHIFT(r=2, s=4), split 5x3"
template <typename Report>
std::string DescribeScheme(const Report& report) {
  std::string text = report.label();
  if (report.inner() <= 1 || report.k() * report.l() > 1)
    absl::StrAppend(&text, ", split ", report.k(), "x", report.l());
  if (report.inner() > 1) absl::StrAppend(&text, ", ", report.inner(), " inner blocks");
  return text;
}

// "1.20 s, 3.0 MiB to workers and 1.0 MiB back"
std::string DescribeCost(const v1::JobReport& report, double seconds);

// A few lines on a finished job: scheme, workers, privacy and time.
std::string Summary(const v1::JobReport& report, bool local, double seconds);

// A line for each worker that gave trouble, and for each warning about the numbers.
std::string Warnings(const v1::JobReport& report);

// Drawn on standard error if that is a terminal, and erased on destruction.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void Show(double fraction);

 private:
  const bool terminal_;
  const double start_;
  double drawn_at_;
};

}  // namespace sdmm
