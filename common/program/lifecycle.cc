#include "common/program/lifecycle.h"

#include <openssl/crypto.h>
#include <sys/resource.h>

#include <csignal>
#include <iostream>

#include "common/base/guard.h"
#include "common/base/machine.h"
#include "common/base/status.h"
#include "common/kernels/multiply.h"
#include "common/program/grpc_log.h"
#include "common/program/log.h"
#include "grpcpp/ext/proto_server_reflection_plugin.h"

namespace sdmm {
namespace {

// The usual soft limit of 1024 is there for programs that use select(), and gRPC does not.
void AllowManyConnections() {
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

}  // namespace

int RunProgram(const std::function<absl::Status()>& body) {
  TuneProcess();
  AllowManyConnections();
  // A write beyond the limit on a file's size then fails like one to a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  // gRPC's threads outlive main, so OpenSSL must not free its state under them.
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
  CaptureGrpcLog();
  absl::Status status = CheckKernelSetting();
  if (status.ok() && !KernelWarning().empty()) std::cerr << "warning: " << KernelWarning() << "\n";
  if (status.ok()) status = GuardResources(body);
  if (status.ok() && !std::cout.flush())
    status = absl::DataLossError("standard output: writing failed");
  if (status.ok()) return 0;
  PrintError(status);
  const bool users_fault = absl::IsInvalidArgument(status) || absl::IsFailedPrecondition(status) ||
                           absl::IsOutOfRange(status) || absl::IsNotFound(status);
  return users_fault ? 2 : 1;
}

void AddSecurityFlags(Flags& flags, SecurityOptions& options) {
  flags.Text("--tls-dir", "DIR", "Use mutual TLS, with ca.pem, cert.pem and key.pem from DIR",
             options.tls_dir);
  flags.Switch("--insecure", "Allow plaintext beyond loopback", options.insecure);
}

void LogCertificateNews(bool is_warning, const std::string& news) {
  Log(is_warning ? LogLevel::kWarning : LogLevel::kInfo, "certificates", {{"detail", news}});
}

void AddServeFlags(Flags& flags, ServeOptions& options) {
  flags.AllowVariablesAndConfigFile();
  flags.Text("--listen", "HOST:PORT",
             "Where to listen; port 0 picks a free one (default " + options.listen + ")",
             options.listen);
  AddSecurityFlags(flags, options.security);
  flags.Seconds("--drain-timeout", "How long calls may run after SIGTERM (default 30)", 0,
                options.drain_seconds);
  SetLogLevel("info").IgnoreError();
  flags.Custom("--log-level", "LEVEL", "debug, info, warning or off (default info)", SetLogLevel);
}

absl::Status Serve(
    const ServeOptions& options, Role role,
    const std::function<absl::StatusOr<std::unique_ptr<RpcServer>>(const Security&)>& start) {
  // Threads inherit the mask, so the signals reach only sigwait.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGTERM);
  sigaddset(&stop_signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);

  SDMM_ASSIGN_OR_RETURN(
      const Security security,
      Security::Create(options.security, {.role = role, .serves = true}, LogCertificateNews));
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  SDMM_ASSIGN_OR_RETURN(const std::unique_ptr<RpcServer> server, start(security));
  std::cout << "listening on " << server->address() << "\n" << std::flush;
  Log(LogLevel::kInfo, "started",
      {{"role", RoleName(role)},
       {"address", server->address()},
       {"tls", security.tls() != nullptr ? "on" : "off"},
       {"kernel", KernelName()},
       {"version", SDMM_VERSION}});

  int received = 0;
  sigwait(&stop_signals, &received);
  Log(LogLevel::kInfo, "draining");
  server->Drain(options.drain_seconds);
  return absl::OkStatus();
}

}  // namespace sdmm
