#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace sdmm {

enum class Role { kClient, kCoordinator, kWorker };

const char* RoleName(Role role);

// The role that a name starts with, as "worker-3" does.
std::optional<Role> RoleOfName(const std::string& name);

struct Certificate {
  std::string name;  // The subject's common name.
  // The subject's OU if that is a role's name; failing that, what the common name starts with.
  std::optional<Role> role;
  // SHA-256 of the public key, so that two certificates for one key are one identity.
  std::string fingerprint;
  std::string serial;
  absl::Time not_before = absl::InfinitePast();
  absl::Time not_after = absl::InfiniteFuture();

  // The first certificate in `pem`.
  static absl::StatusOr<Certificate> Parse(const std::string& pem);

  // The forms that `name` and `serial` have.
  static std::string NameOf(const std::string& common_name);
  static std::string SerialOf(const std::string& hexadecimal);

  // A connection shows the certificate that opened it for as long as it lasts. Once this holds, it
  // is time for a new connection, on which the peer can show a renewed one.
  bool ExpiresSoon() const;

  absl::Status CheckRole(Role expected) const;  // PERMISSION_DENIED
  absl::Status CheckDates() const;              // UNAUTHENTICATED
};

}  // namespace sdmm
