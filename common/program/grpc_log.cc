#include "common/program/grpc_log.h"

#include <string>

#include "common/base/units.h"
#include "common/program/log.h"
#include "grpcpp/version_info.h"

#if GRPC_CPP_VERSION_MAJOR > 1 || GRPC_CPP_VERSION_MINOR >= 65
#define SDMM_GRPC_LOGS_THROUGH_ABSEIL
#include "absl/log/globals.h"
#include "absl/log/initialize.h"
#include "absl/log/log_sink.h"
#include "absl/log/log_sink_registry.h"
#else
#include "grpc/support/log.h"
#endif

namespace sdmm {
namespace {

void LogForGrpc(bool is_error, const std::string& message) {
  Log(is_error ? LogLevel::kWarning : LogLevel::kDebug, "grpc",
      {{"message", Printable(message, 400)}});
}

}  // namespace

#ifdef SDMM_GRPC_LOGS_THROUGH_ABSEIL
void CaptureGrpcLog() {
  struct Sink final : absl::LogSink {
    void Send(const absl::LogEntry& entry) override {
      LogForGrpc(entry.log_severity() >= absl::LogSeverity::kError,
                 std::string(entry.text_message()));
    }
  };
  absl::InitializeLog();
  absl::SetStderrThreshold(absl::LogSeverityAtLeast::kFatal);
  static Sink& sink = *new Sink;  // gRPC's threads outlive main.
  absl::AddLogSink(&sink);
}
#else
void CaptureGrpcLog() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    LogForGrpc(entry->severity == GPR_LOG_SEVERITY_ERROR, entry->message);
  });
}
#endif

}  // namespace sdmm
