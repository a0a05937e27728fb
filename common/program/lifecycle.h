#pragma once

// How every program starts, serves and ends.

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/program/flags.h"
#include "common/rpc/security.h"
#include "common/rpc/server.h"

namespace sdmm {

// Sets up the process, runs `body`, prints its error if any, and returns the exit status: 0 done,
// 2 bad usage or input, 1 the work could not be completed.
int RunProgram(const std::function<absl::Status()>& body);

void AddSecurityFlags(Flags& flags, SecurityOptions& options);

// A server's TlsFolder::Reporter.
void LogCertificateNews(bool is_warning, const std::string& news);

struct ServeOptions {
  std::string listen;
  SecurityOptions security;
  double drain_seconds = 30;
};

void AddServeFlags(Flags& flags, ServeOptions& options);

// Starts a server with reflection, announces it, and drains it on SIGTERM or SIGINT. Call it before
// any thread exists.
absl::Status Serve(
    const ServeOptions& options, Role role,
    const std::function<absl::StatusOr<std::unique_ptr<RpcServer>>(const Security&)>& start);

}  // namespace sdmm
