#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace sdmm {

struct HostPort {
  std::string host;  // Without brackets.
  int port = 0;

  // "name:7001", "10.0.0.1:7001" or "[::1]:7001".
  static absl::StatusOr<HostPort> Parse(const std::string& text);
  std::string ToString() const;

  bool operator==(const HostPort&) const = default;
  bool IsIpv6() const { return host.find(':') != std::string::npos; }
  bool IsNumeric() const;
  bool IsLoopback() const;  // Only a numeric address can be.
};

// The distinct numeric addresses of a name: the IPv4 ones and then the IPv6 ones, each sorted.
// NOT_FOUND if there are none, UNAVAILABLE if DNS failed.
absl::StatusOr<std::vector<HostPort>> Resolve(const HostPort& name);

}  // namespace sdmm
