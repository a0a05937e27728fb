#include "coordinator/pool/name_lookup.h"

#include <algorithm>
#include <functional>
#include <system_error>
#include <thread>

#include "absl/strings/ascii.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

NameLookup::Addresses AddressesOf(const HostPort& name, bool labelled) {
  SDMM_ASSIGN_OR_RETURN(const std::vector<HostPort> found, AddressesToAsk(name, labelled));
  std::vector<std::string> addresses;
  addresses.reserve(found.size());
  for (const HostPort& address : found) addresses.push_back(address.ToString());
  return addresses;
}

}  // namespace

absl::StatusOr<std::vector<HostPort>> AddressesToAsk(const HostPort& name, bool labelled) {
  SDMM_ASSIGN_OR_RETURN(std::vector<HostPort> found, Resolve(name));
  if (!labelled && !found.front().IsIpv6()) std::erase_if(found, std::mem_fn(&HostPort::IsIpv6));
  return found;
}

absl::StatusOr<NameLookup> NameLookup::Parse(const std::string& text) {
  NameLookup lookup;
  Listing& listing = lookup.listing_;
  const size_t equals = text.find('=');
  if (equals != std::string::npos) {
    listing.domain = text.substr(0, equals);
    if (equals == 0 || !std::ranges::all_of(listing.domain, absl::ascii_isgraph)) {
      return InvalidArgument(
          "\"", Printable(text),
          "\" has no valid domain name. Write DOMAIN=HOST:PORT, without spaces.");
    }
  }
  SDMM_ASSIGN_OR_RETURN(lookup.name_, HostPort::Parse(text.substr(equals + 1)));
  if (lookup.name_.port == 0) return InvalidArgument(text, ": a worker's port cannot be 0");
  listing.name = lookup.name_.ToString();
  if (lookup.name_.IsNumeric()) {
    SDMM_ASSIGN_OR_RETURN(const std::vector<std::string> addresses,
                          AddressesOf(lookup.name_, /*labelled=*/false));
    listing.fixed_address = addresses.front();
  }
  return lookup;
}

void NameLookup::Start() {
  // Detached, because a lookup cannot be interrupted and nothing should wait for a slow one.
  std::packaged_task task(
      [name = name_, labelled = !listing_.domain.empty()] { return AddressesOf(name, labelled); });
  answer_ = task.get_future();
  try {
    std::thread(std::move(task)).detach();
  } catch (const std::system_error&) {
    std::promise<Addresses> failure;
    failure.set_value(absl::UnavailableError("there was no thread to look it up"));
    answer_ = failure.get_future();
  }
}

std::optional<NameLookup::Addresses> NameLookup::Take() {
  if (!running() || answer_.wait_for(std::chrono::seconds(0)) != std::future_status::ready)
    return std::nullopt;
  return answer_.get();
}

}  // namespace sdmm
