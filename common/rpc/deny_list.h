#pragma once

#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "common/rpc/certificate.h"

namespace sdmm {

// The certificates that an operator has shut out, though their CA vouches for them.
class DenyList {
 public:
  // Each line is a common name, or "serial=" and a hexadecimal number. "#" starts a comment line.
  static absl::StatusOr<DenyList> Parse(const std::string& contents);

  bool Contains(const Certificate& certificate) const {
    return names_.contains(certificate.name) || serials_.contains(certificate.serial);
  }

 private:
  std::set<std::string> names_;
  std::set<std::string> serials_;
};

}  // namespace sdmm
