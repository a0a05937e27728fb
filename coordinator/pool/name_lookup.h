#pragma once

#include <future>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/rpc/address.h"
#include "coordinator/pool/pool_state.h"

namespace sdmm {

// As Resolve. A name without a label gives IPv6 addresses only if it has no IPv4 one, since a host
// with both is still one host. A label must reach every machine that its name lists.
absl::StatusOr<std::vector<HostPort>> AddressesToAsk(const HostPort& name, bool labelled);

// An item of --workers, and the lookup of its name in the background.
class NameLookup {
 public:
  using Addresses = absl::StatusOr<std::vector<std::string>>;

  // "HOST:PORT" or "DOMAIN=HOST:PORT".
  static absl::StatusOr<NameLookup> Parse(const std::string& text);

  const HostPort& name() const { return name_; }
  const Listing& listing() const { return listing_; }

  // Neither blocks. After each Start, one call of Take gives the answer.
  void Start();
  std::optional<Addresses> Take();
  bool running() const { return answer_.valid(); }

 private:
  HostPort name_;
  Listing listing_;
  std::future<Addresses> answer_;
};

}  // namespace sdmm
