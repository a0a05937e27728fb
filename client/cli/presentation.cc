#include "client/cli/presentation.h"

#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/base/clock.h"
#include "common/base/units.h"
#include "google/protobuf/stubs/common.h"
#include "google/protobuf/util/json_util.h"

namespace sdmm {
namespace {

std::string DescribeWorkers(const v1::JobReport& report) {
  std::map<std::string, int> counts;
  for (const v1::WorkerReport& worker : report.workers()) ++counts[worker.outcome()];
  std::string text = absl::StrCat(counts["used"], " used");
  for (const char* outcome : {"late", "unused", "failed", "wrong"}) {
    if (counts[outcome] > 0) absl::StrAppend(&text, ", ", counts[outcome], " ", outcome);
  }
  return absl::StrCat(text, " (", report.threshold(), " replies suffice)");
}

std::string DescribePrivacy(const v1::JobReport& report) {
  const bool domains =
      std::any_of(report.workers().begin(), report.workers().end(),
                  [](const v1::WorkerReport& worker) { return !worker.domain().empty(); });
  std::string text =
      absl::StrCat(report.privacy(), " against any ",
                   Plural(report.collusion(), domains ? "trust domain" : "colluding worker"));
  if (report.masks() != report.collusion())
    absl::StrAppend(&text, " (T = ", report.masks(), " shares)");
  if (!report.public_factor().empty()) {
    const bool is_a = report.public_factor() == "a";
    text = absl::StrCat(is_a ? "A" : "B", " is PUBLIC, and the workers see it; for ",
                        is_a ? "B" : "A", ", ", text);
  }
  if (report.leak_bound() > 0)
    absl::StrAppendFormat(&text, ", except with chance %.1e", report.leak_bound());
  return text;
}

}  // namespace

std::string ToJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
#if GOOGLE_PROTOBUF_VERSION >= 5026000
  options.always_print_fields_with_no_presence = true;
#else
  options.always_print_primitive_fields = true;
#endif
  options.preserve_proto_field_names = true;
  std::string json;
  return google::protobuf::util::MessageToJsonString(message, &json, options).ok() ? json : "{}\n";
}

std::string AlignColumns(const std::vector<std::vector<std::string>>& rows) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i)
      absl::StrAppend(&line, row[i], std::string(widths[i] + 2 - row[i].size(), ' '));
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

std::string DescribeCost(const v1::JobReport& report, double seconds) {
  return absl::StrCat(FormatSeconds(seconds), ", ",
                      FormatBytes(static_cast<double>(report.bytes_sent())), " to workers and ",
                      FormatBytes(static_cast<double>(report.bytes_received())), " back");
}

std::string Summary(const v1::JobReport& report, bool local, double seconds) {
  std::string text = AlignColumns({
      {"scheme:",
       absl::StrCat(DescribeScheme(report), ", over ", Plural(report.primes_size(), "prime"))},
      {"workers:", DescribeWorkers(report)},
      {"privacy:", DescribePrivacy(report)},
      {"time:", DescribeCost(report, seconds)},
  });
  if (local)
    text +=
        "note: all workers ran on this machine, which hides nothing. Use --workers or "
        "--coordinator.\n";
  return text;
}

std::string Warnings(const v1::JobReport& report) {
  std::string text;
  for (const v1::WorkerReport& worker : report.workers()) {
    if (!worker.detail().empty())
      absl::StrAppend(&text, "warning: worker ", worker.address(), " ", worker.detail(), "\n");
  }
  for (const std::string& warning : report.warnings())
    absl::StrAppend(&text, "warning: ", warning, "\n");
  return text;
}

ProgressBar::ProgressBar()
    : terminal_(isatty(STDERR_FILENO) != 0), start_(SteadySeconds()), drawn_at_(start_) {}

ProgressBar::~ProgressBar() {
  if (drawn_at_ > start_) std::cerr << "\r\x1b[K";
}

void ProgressBar::Show(double fraction) {
  if (!terminal_ || SteadySeconds() - drawn_at_ < 0.2) return;
  drawn_at_ = SteadySeconds();
  constexpr int kWidth = 40;
  fraction = fraction > 0 ? std::min(fraction, 1.0) : 0;
  std::cerr << absl::StrFormat("\r[%-*s] %3.0f%%  %.0f s", kWidth,
                               std::string(static_cast<size_t>(fraction * kWidth), '#'),
                               100 * fraction, drawn_at_ - start_);
}

}  // namespace sdmm
