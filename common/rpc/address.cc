#include "common/rpc/address.h"

#include <arpa/inet.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {

absl::StatusOr<HostPort> HostPort::Parse(const std::string& text) {
  const size_t colon = text.rfind(':');
  HostPort parsed{.host = text.substr(0, colon)};
  const bool bracketed = parsed.host.starts_with('[') && parsed.host.ends_with(']');
  if (bracketed) parsed.host = parsed.host.substr(1, parsed.host.size() - 2);
  const bool plain_name = std::all_of(parsed.host.begin(), parsed.host.end(), [](char letter) {
    return absl::ascii_isalnum(letter) || letter == '.' || letter == '-' || letter == '_';
  });
  if (colon == std::string::npos || parsed.host.empty() ||
      !(bracketed ? parsed.IsNumeric() : plain_name) ||
      !absl::SimpleAtoi(text.substr(colon + 1), &parsed.port) || parsed.port < 0 ||
      parsed.port > 65535) {
    return InvalidArgument(
        "\"", Printable(text),
        "\" is not an address. Write HOST:PORT, as in 127.0.0.1:7001 or [::1]:7001.");
  }
  return parsed;
}

std::string HostPort::ToString() const {
  return IsIpv6() ? absl::StrCat("[", host, "]:", port) : absl::StrCat(host, ":", port);
}

bool HostPort::IsNumeric() const {
  in6_addr either{};
  return inet_pton(AF_INET, host.c_str(), &either) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &either) == 1;
}

bool HostPort::IsLoopback() const {
  if (in_addr v4{}; inet_pton(AF_INET, host.c_str(), &v4) == 1)
    return ntohl(v4.s_addr) >> 24 == 127;
  in6_addr v6{};
  return inet_pton(AF_INET6, host.c_str(), &v6) == 1 &&
         (IN6_IS_ADDR_LOOPBACK(&v6) || (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == 127));
}

absl::StatusOr<std::vector<HostPort>> Resolve(const HostPort& name) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* records = nullptr;
  if (const int error = getaddrinfo(name.host.c_str(), nullptr, &hints, &records); error != 0) {
    return absl::Status(error == EAI_NONAME || error == EAI_NODATA ? absl::StatusCode::kNotFound
                                                                   : absl::StatusCode::kUnavailable,
                        absl::StrCat("cannot resolve ", name.host, ": ", gai_strerror(error)));
  }
  std::set<std::string> v4;
  std::set<std::string> v6;
  for (const addrinfo* record = records; record != nullptr; record = record->ai_next) {
    std::array<char, NI_MAXHOST> host{};
    if (getnameinfo(record->ai_addr, record->ai_addrlen, host.data(), host.size(), nullptr, 0,
                    NI_NUMERICHOST) == 0) {
      (record->ai_family == AF_INET ? v4 : v6).insert(host.data());
    }
  }
  freeaddrinfo(records);
  std::vector<HostPort> addresses;
  addresses.reserve(v4.size() + v6.size());
  for (const std::string& host : v4) addresses.push_back({host, name.port});
  for (const std::string& host : v6) addresses.push_back({host, name.port});
  if (addresses.empty()) return absl::NotFoundError(absl::StrCat(name.host, " has no address"));
  return addresses;
}

}  // namespace sdmm
