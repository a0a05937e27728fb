#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/rpc/certificate.h"

namespace sdmm {

// What a process does with its certificate: it either serves with it, or calls servers.
struct CertificateUse {
  std::optional<Role> role;  // If it must have one.
  bool serves = false;
};

// A folder's files, under this project's names or else under those of a Kubernetes TLS secret.
struct CredentialPaths {
  static CredentialPaths In(const std::string& folder);

  std::string ca;
  std::string cert;
  std::string key;
};

// A certificate that suits its use, with its key and the authorities that it trusts.
struct Credentials {
  // INVALID_ARGUMENT, naming the file and the cause, if they could not work.
  static absl::StatusOr<Credentials> Load(const CredentialPaths& paths, const CertificateUse& use);

  // Whether one of the authorities vouches for the first certificate in `chain_pem`, perhaps
  // through the others. Dates are left to Certificate::CheckDates.
  bool Trusts(const std::string& chain_pem) const;

  std::string ca_pem;
  std::string cert_pem;
  std::string key_pem;
  Certificate certificate;
  std::vector<std::string> warnings;  // About callers that the certificate would fail.
};

}  // namespace sdmm
