#include "common/rpc/security.h"

#include <utility>

#include "common/base/status.h"

namespace sdmm {

absl::StatusOr<Security> Security::Create(const SecurityOptions& options, CertificateUse use,
                                          TlsFolder::Reporter report) {
  Security security;
  security.insecure_ = options.insecure;
  if (options.tls_dir.empty()) return security;
  if (options.insecure)
    return InvalidArgument("--tls-dir and --insecure contradict each other. Give one.");
  SDMM_ASSIGN_OR_RETURN(security.tls_, TlsFolder::Open(options.tls_dir, use, std::move(report)));
  return security;
}

absl::Status Security::CheckAddress(const HostPort& address) const {
  if (!loopback_only() || address.IsLoopback()) return absl::OkStatus();
  return InvalidArgument(
      address.ToString(),
      " is beyond loopback, where anyone on the path could read plaintext. "
      "Use TLS with --tls-dir (see `sdmm certs`), or accept that with --insecure.");
}

}  // namespace sdmm
