#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/rpc/address.h"
#include "common/rpc/tls_folder.h"

namespace sdmm {

struct SecurityOptions {
  std::string tls_dir;    // See TlsFolder.
  bool insecure = false;  // Allows plaintext beyond loopback.
};

// How this process protects its connections: mutual TLS, or plaintext where that is allowed.
class Security {
 public:
  Security() = default;  // Plaintext on loopback only.

  // Reads and checks the files.
  static absl::StatusOr<Security> Create(const SecurityOptions& options, CertificateUse use = {},
                                         TlsFolder::Reporter report = nullptr);

  // Both are null without TLS. Copies of this object share the folder.
  TlsFolder* tls() const { return tls_.get(); }
  std::shared_ptr<const Credentials> credentials() const {
    return tls_ ? tls_->credentials() : nullptr;
  }

  bool loopback_only() const { return !tls_ && !insecure_; }

  // INVALID_ARGUMENT if using this numeric address would put plaintext on a network.
  absl::Status CheckAddress(const HostPort& address) const;

  // PERMISSION_DENIED if this peer has been shut out, which can happen in the middle of its call.
  absl::Status CheckNotDenied(const Certificate& peer) const {
    return tls_ ? tls_->CheckNotDenied(peer) : absl::OkStatus();
  }

 private:
  std::shared_ptr<TlsFolder> tls_;
  bool insecure_ = false;
};

}  // namespace sdmm
