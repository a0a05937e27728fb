#include "coordinator/pool/pool_state.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "common/base/limits.h"
#include "common/program/log.h"
#include "coordinator/dispatch/fault_policy.h"

namespace sdmm {
namespace {

bool IsIpv6Address(const std::string& address) { return address.starts_with('['); }

}  // namespace

PoolState::PoolState(const std::vector<Listing>& listings, bool uses_tls)
    : most_handshakes_(
          kFaultPolicy.probe_timeout * kFaultPolicy.slowest_link /
          (uses_tls ? kFaultPolicy.tls_handshake_bytes : kFaultPolicy.handshake_bytes)) {
  for (const Listing& listing : listings) {
    Name& name = names_.emplace_back(Name{listing});
    mixed_ |= listing.domain.empty() != listings.front().domain.empty();
    if (listing.fixed_address.empty()) continue;
    name.addresses = {listing.fixed_address};
    name.started_at = name.ended_at = name.answered_as_of = std::numeric_limits<double>::infinity();
  }
  UpdateEndpoints();
}

void PoolState::UpdateEndpoints() {
  std::map<std::string, Domains> listed_before;
  for (auto& [address, endpoint] : endpoints_) {
    endpoint.departed = true;
    listed_before[address] = std::exchange(endpoint.listed, {});
  }
  int size = 0;
  for (size_t index = 0; index < names_.size(); ++index) {
    const std::string& domain = names_[index].listing.domain;
    const std::vector<std::string>& addresses = names_[index].addresses;
    for (const std::string& address : addresses) {
      // A label counts even for an address that the pool has no room for.
      if (!domain.empty()) domains_.AddAddress(address, domain);
      const auto known = endpoints_.find(address);
      const bool is_first = known == endpoints_.end() || known->second.departed;
      if (is_first && size == kMaxPoolSize) {
        lost_track_ |= !domain.empty();
        continue;
      }
      Endpoint& endpoint = endpoints_[address];
      if (endpoint.info.identity.address.empty()) {
        endpoint.info = {
            .identity = {address}, .health = Health::kDown, .detail = "has not answered yet"};
      }
      if (is_first) {
        ++size;
        endpoint.first_listing = index;
        endpoint.departed = false;
        endpoint.second_family = true;
      }
      endpoint.second_family &= IsIpv6Address(address) && !IsIpv6Address(addresses.front());
      if (!domain.empty()) endpoint.listed.insert(domain);
    }
  }
  // A label is for whoever is at the address now, and the last to answer there may have moved on.
  for (auto& [address, endpoint] : endpoints_) {
    endpoint.may_have_alias = mixed_ && !domains_.DomainsOf({address}).empty();
    const Domains& before = listed_before[address];
    endpoint.suspect |= !endpoint.listed.empty() && endpoint.listed != before;
    endpoint.label_in_doubt |= !std::ranges::includes(before, endpoint.listed);
  }
  DropDeparted();
  PublishDoubts();
}

void PoolState::PublishDoubts() {
  std::map<std::string, Domains> by_key;
  for (const auto& [address, endpoint] : endpoints_) {
    if (!endpoint.label_in_doubt) continue;
    for (const std::string& key : endpoint.info.identity.OwnKeys())
      by_key[key].merge(domains_.DomainsOf({address}));
  }
  domains_.SetDoubts(std::move(by_key));
}

void PoolState::EndDoubt(Endpoint& endpoint) {
  const bool had_tenant = !endpoint.info.identity.instance.empty();
  if (std::exchange(endpoint.label_in_doubt, false) && had_tenant) PublishDoubts();
}

// A labelled address that has left DNS is asked on until it is known who is there, since that
// machine is in the domain all the same.
void PoolState::DropDeparted() {
  int kept = 0;
  std::erase_if(endpoints_, [&](const auto& entry) {
    const Endpoint& endpoint = entry.second;
    if (!endpoint.departed) return false;
    const bool is_known = !endpoint.label_in_doubt && endpoint.started_at != kLongAgo &&
                          endpoint.known_as_of == endpoint.started_at && !endpoint.probing;
    if (endpoint.may_have_alias && (!is_known || IsAwaited(endpoint))) {
      if (++kept <= kMaxPoolSize) return false;
      lost_track_ = true;
    }
    ties_.Untie(endpoint.info.identity);
    return true;
  });
}

// Without TLS only its addresses keep a worker in its domain through a restart, which may come
// before the others have been asked again.
void PoolState::LabelEveryAddressOf(const Identity& worker) {
  for (const std::string& own : worker.OwnKeys())
    domains_.AddKeys(ties_.KeysTiedTo(own), domains_.DomainsOf(worker));
}

// A worker that seems to have no domain may only have been found sooner under one name than under
// another. So it is not used until, since it appeared, every labelled name has been looked up and
// every labelled address has shown who is there. A domain that its address once had is no reason to
// wait less, since the address may have passed to a machine of another domain.
void PoolState::PlaceWorkers() {
  if (!newest_unplaced_) return;
  double known_as_of = std::numeric_limits<double>::infinity();
  const auto await = [&](const std::string& source, double as_of) {
    if (as_of >= known_as_of) return;
    known_as_of = as_of;
    most_awaited_ = source;
  };
  for (const Name& name : names_) {
    if (!name.listing.domain.empty()) await(name.listing.name, name.answered_as_of);
  }
  for (const auto& [address, endpoint] : endpoints_) {
    if (endpoint.may_have_alias) await(address, endpoint.known_as_of);
  }
  newest_unplaced_.reset();
  for (auto& [address, endpoint] : endpoints_) {
    if (!endpoint.unplaced_since) continue;
    if (*endpoint.unplaced_since <= known_as_of || !endpoint.listed.empty())
      endpoint.unplaced_since.reset();
    newest_unplaced_ = std::max(newest_unplaced_, endpoint.unplaced_since);
  }
}

bool PoolState::IsLookupOwed(const Name& name) const {
  return !name.listing.domain.empty() && name.started_at < newest_unplaced_;
}

bool PoolState::IsAwaited(const Endpoint& endpoint) const {
  return endpoint.may_have_alias && endpoint.known_as_of < newest_unplaced_;
}

// One probe comes at once. If that tells nothing, the next ones keep to the usual interval.
bool PoolState::IsProbeOwed(const Endpoint& endpoint) const {
  return endpoint.may_have_alias && endpoint.probed_as_of < newest_unplaced_;
}

bool PoolState::ShouldKnock(const std::string& address) const {
  const Endpoint& endpoint = endpoints_.at(address);
  return endpoint.may_have_alias && endpoint.info.health != Health::kHealthy;
}

bool PoolState::Endpoint::TimedOut() const {
  return probed_at - probed_as_of >= kFaultPolicy.probe_timeout;
}

void PoolState::Endpoint::EndProbe(double now) {
  probing = false;
  probed_at = now;
  probed_as_of = started_at;
}

std::vector<size_t> PoolState::StartLookups(double now) {
  const double stale_before = std::max(stale_before_, now - kFaultPolicy.lookup_interval);
  std::vector<size_t> due;
  for (size_t index = 0; index < names_.size(); ++index) {
    Name& name = names_[index];
    if (name.looking_up || (name.ended_at >= stale_before && !IsLookupOwed(name))) continue;
    name.looking_up = true;
    name.started_at = now;
    due.push_back(index);
  }
  return due;
}

void PoolState::LookupEnded(double now, size_t listing,
                            const absl::StatusOr<std::vector<std::string>>& found) {
  Name& name = names_[listing];
  name.looking_up = false;
  name.ended_at = now;
  if (!found.ok()) name.problem = absl::StrCat("has no address: ", found.status().message());
  if (absl::IsUnavailable(found.status())) return;
  name.answered_as_of = name.started_at;
  const std::vector<std::string> before =
      std::exchange(name.addresses, found.value_or(std::vector<std::string>()));
  if (name.addresses != before) UpdateEndpoints();
  PlaceWorkers();
}

double PoolState::ProbeInterval(double now, const Endpoint& endpoint) const {
  const auto calls = hold_calls_.find(endpoint.info.identity.address);
  const int holds = calls == hold_calls_.end() ? 0 : calls->second;
  // Until the worker has owned up to its holds, the pool's view of its room is out of date. And
  // where only some workers have labels, news of who is at an address decides who can be used.
  if (endpoint.info.health != Health::kHealthy || holds != endpoint.info.holds ||
      (mixed_ && holds == 0)) {
    return kFaultPolicy.probe_interval;
  }
  return endpoint.replied_at > now - kFaultPolicy.healthy_probe_interval
             ? kFaultPolicy.working_probe_interval
             : kFaultPolicy.healthy_probe_interval;
}

void PoolState::ConnectionLost(const std::string& address) {
  if (const auto found = endpoints_.find(address); found != endpoints_.end())
    found->second.suspect |=
        found->second.info.health == Health::kHealthy && !found->second.probing;
}

std::vector<std::string> PoolState::StartProbes(double now) {
  DropDeparted();
  std::vector<std::string> due;
  const auto start = [&](Endpoint& endpoint) {
    endpoint.started_at = now;
    endpoint.probing = true;
    endpoint.suspect = false;
    due.push_back(endpoint.info.identity.address);
  };
  // On a slow link, too many handshakes at once would all run out of time, again and again. So
  // first probes take turns among themselves, and so do retries after a timeout.
  struct Turns {
    int running = 0;
    std::vector<Endpoint*> waiting;
  };
  Turns first;
  Turns retries;
  for (auto& [address, endpoint] : endpoints_) {
    Turns* turns = endpoint.probed_at == kLongAgo ? &first : nullptr;
    if (endpoint.info.health != Health::kHealthy && endpoint.TimedOut()) turns = &retries;
    if (endpoint.probing && turns != nullptr) ++turns->running;
    const bool stale = endpoint.probed_at < now - ProbeInterval(now, endpoint) ||
                       endpoint.probed_as_of < stale_before_;
    if (endpoint.probing || !(stale || endpoint.suspect || IsProbeOwed(endpoint))) continue;
    turns != nullptr ? turns->waiting.push_back(&endpoint) : start(endpoint);
  }
  // While first probes only time out, they are of machines that are off, and load no link.
  if (first_timed_out_at_ > now - kFaultPolicy.probe_timeout &&
      first_answered_at_ < now - kFaultPolicy.probe_timeout / 2)
    first.running = 0;
  for (Turns* const turns : {&first, &retries}) {
    std::ranges::stable_sort(turns->waiting, {}, &Endpoint::started_at);
    for (Endpoint* const endpoint : turns->waiting) {
      if (++turns->running > most_handshakes_) break;
      start(*endpoint);
    }
  }
  return due;
}

void PoolState::ProbeAnswered(double now, WorkerInfo description) {
  const Identity& identity = description.identity;
  const auto found = endpoints_.find(identity.address);
  if (found == endpoints_.end()) {
    // The address has left DNS, but the answer still ties the worker to that address's domain.
    domains_.AddWorker(identity, {});
    LabelEveryAddressOf(identity);
    return;
  }
  Endpoint& endpoint = found->second;
  if (endpoint.info.health != Health::kHealthy ||
      identity.instance != endpoint.info.identity.instance) {
    Log(LogLevel::kInfo, "worker up",
        {{"address", identity.address}, {"instance", identity.instance}});
  }
  const uint64_t version = domains_.version();
  domains_.AddWorker(identity, endpoint.listed);
  const Identity& last = endpoint.info.identity;
  const bool was_renewed = !identity.subject.empty() && identity.subject == last.subject;
  const bool is_newcomer = mixed_ && endpoint.listed.empty() && !was_renewed &&
                           identity.LastingName() != last.LastingName();
  if (is_newcomer) newest_unplaced_ = endpoint.unplaced_since = now;
  // Workers may wait for long, and a large pool has thousands of answers a second.
  const bool is_news = is_newcomer || IsAwaited(endpoint);
  if (endpoint.probed_at == kLongAgo) first_answered_at_ = now;
  endpoint.EndProbe(now);
  endpoint.known_as_of = endpoint.started_at;
  EndDoubt(endpoint);
  endpoint.silent_since.reset();
  if (endpoint.started_at >= endpoint.cancelled_at) endpoint.cancelled_bytes = 0;
  ties_.Untie(last);
  ties_.Tie(identity);
  if (domains_.version() != version) LabelEveryAddressOf(identity);
  endpoint.info = std::move(description);
  if (is_news) PlaceWorkers();
}

void PoolState::ProbeFailed(double now, const std::string& address, const std::string& detail,
                            Presence presence) {
  const auto found = endpoints_.find(address);
  if (found == endpoints_.end()) return;
  Endpoint& endpoint = found->second;
  if (detail != endpoint.info.detail && !endpoint.IsHidden())
    Log(LogLevel::kWarning, "worker down", {{"address", address}, {"detail", detail}});
  const bool was_first = endpoint.probed_at == kLongAgo;
  endpoint.EndProbe(now);
  if (was_first && endpoint.TimedOut()) first_timed_out_at_ = now;
  if (presence != Presence::kSilence) {
    endpoint.silent_since.reset();
  } else if (!endpoint.silent_since) {
    endpoint.silent_since = endpoint.started_at;
  }
  const bool was_awaited = IsAwaited(endpoint);
  if (presence == Presence::kNobody ||
      endpoint.silent_since.value_or(now) <= now - kFaultPolicy.dead_after) {
    endpoint.known_as_of = endpoint.started_at;
    EndDoubt(endpoint);
  }
  endpoint.cancelled_bytes = 0;
  endpoint.info.health = Health::kDown;
  endpoint.info.detail = detail;
  if (was_awaited) PlaceWorkers();
}

double PoolState::ProbeTimeout() const {
  return kFaultPolicy.probe_timeout +
         std::min(kFaultPolicy.longest_queue, busy_bytes() / kFaultPolicy.slowest_link);
}

bool PoolState::ExcuseProbe(double now, const std::string& address) {
  const auto found = endpoints_.find(address);
  if (found == endpoints_.end() || found->second.info.health != Health::kHealthy) return false;
  Endpoint& endpoint = found->second;
  if (now > endpoint.cancelled_at + busy_bytes() / kFaultPolicy.slowest_link)
    endpoint.cancelled_bytes = 0;
  const bool was_hasty = now - endpoint.started_at + kFaultPolicy.probe_interval < ProbeTimeout();
  if (!was_hasty && busy_calls_.LargeOnesAt(address) == 0 && endpoint.cancelled_bytes == 0)
    return false;
  endpoint.EndProbe(now);
  return true;
}

int PoolState::Outstanding(double since) const {
  const auto lookups = std::ranges::count_if(names_, [&](const Name& name) {
    const bool awaited = name.looking_up && newest_unplaced_ && !name.listing.domain.empty();
    return name.ended_at < since || IsLookupOwed(name) || awaited;
  });
  const auto probes = std::ranges::count_if(endpoints_, [&](const auto& entry) {
    const Endpoint& endpoint = entry.second;
    // A probe that has just timed out is news enough, whenever it started.
    const bool stale = (endpoint.TimedOut() ? endpoint.probed_at : endpoint.probed_as_of) < since;
    // A second family that is filtered must not hold up every fresh look for a probe's timeout.
    const bool idle = endpoint.departed || (endpoint.IsHidden() && endpoint.probed_at != kLongAgo);
    return (stale && !idle) || IsAwaited(endpoint);
  });
  return static_cast<int>(lookups + probes);
}

std::optional<size_t> PoolState::ListingOf(const std::string& address) const {
  const auto found = endpoints_.find(address);
  if (found == endpoints_.end()) return std::nullopt;
  return found->second.first_listing;
}

PoolState::Doubts PoolState::LabelsInDoubt() const {
  Doubts doubts;
  for (const auto& [address, endpoint] : endpoints_) {
    if (!endpoint.label_in_doubt) continue;
    for (const std::string& key : endpoint.info.identity.OwnKeys()) doubts[key] = address;
  }
  return doubts;
}

// The newly labelled address whose answer this endpoint waits for, if any. A worker that has a
// label elsewhere goes on under that one.
const std::string* PoolState::DoubtAbout(const Endpoint& endpoint, const Doubts& doubts) {
  if (endpoint.label_in_doubt) return &endpoint.info.identity.address;
  if (doubts.empty() || !endpoint.listed.empty()) return nullptr;
  for (const std::string& key : endpoint.info.identity.OwnKeys()) {
    if (const auto doubt = doubts.find(key); doubt != doubts.end()) return &doubt->second;
  }
  return nullptr;
}

WorkerInfo PoolState::InfoOf(double now, const Endpoint& endpoint, const Doubts& doubts) const {
  WorkerInfo info = endpoint.info;
  info.name = names_[endpoint.first_listing].listing.name;
  info.lateness = conduct_.Lateness(now, info.identity);
  info.load += busy_calls_.LargeOnesAt(info.identity.address);
  const Domains domains = domains_.DomainsOf(info.identity);
  if (!domains.empty()) info.domain = *domains.begin();
  if (info.health != Health::kHealthy) return info;

  const auto withhold = [&](Health health, const auto&... detail) {
    info.health = health;
    info.detail = absl::StrCat(detail...);
  };
  if (const std::string* address = DoubtAbout(endpoint, doubts)) {
    withhold(Health::kDown, "may have been given a new label, and is not used until ", *address,
             " has answered");
  } else if (domains.size() > 1) {
    withhold(Health::kDown, "has been listed in two domains, ", absl::StrJoin(domains, " and "),
             ". Correct the list or DNS, and restart the coordinator");
  } else if (endpoint.unplaced_since) {
    withhold(Health::kDown, "may belong to a trust domain, and is not used until ", most_awaited_,
             " has answered. Mend that, or give this worker a label");
  } else if ((lost_track_ && endpoint.listed.empty()) || domains_.MayHaveMissed(info.identity)) {
    withhold(Health::kDown,
             "may belong to any trust domain: the labelled names have given too many addresses to "
             "remember. Mend that, and restart the coordinator");
  } else if (const double seconds = conduct_.BenchedFor(now, info.identity); seconds > 0) {
    withhold(Health::kBenched, "sent a wrong reply, and is benched for another ",
             std::lround(seconds), " s");
  }
  return info;
}

std::vector<WorkerInfo> PoolState::Workers(double now) const {
  std::vector<WorkerInfo> workers;
  std::set<std::string> unresolved;
  const Doubts doubts = LabelsInDoubt();
  for (size_t index = 0; index < names_.size(); ++index) {
    const Name& name = names_[index];
    if (name.addresses.empty() && unresolved.insert(name.listing.name).second) {
      workers.push_back({.name = name.listing.name,
                         .domain = name.listing.domain,
                         .identity = {name.listing.name},
                         .health = Health::kDown,
                         .detail = name.problem,
                         .unresolved = true});
    }
    for (const std::string& address : name.addresses) {
      const auto found = endpoints_.find(address);
      if (found != endpoints_.end() && found->second.first_listing == index &&
          !found->second.IsHidden())
        workers.push_back(InfoOf(now, found->second, doubts));
    }
  }
  MarkDuplicates(workers);
  std::erase_if(workers, [&](const WorkerInfo& worker) {
    return worker.health == Health::kDuplicate &&
           endpoints_.at(worker.identity.address).second_family;
  });
  return workers;
}

void PoolState::RecordOutcome(double now, const Identity& worker, Outcome outcome) {
  conduct_.Record(now, worker, outcome);
  if (outcome == Outcome::kWrong)
    Log(LogLevel::kWarning, "worker benched", {{"address", worker.address}});
  const auto found = endpoints_.find(worker.address);
  if (found == endpoints_.end()) return;
  found->second.suspect |= outcome == Outcome::kFailed;
  if (outcome == Outcome::kUsed) found->second.replied_at = now;
}

void PoolState::CountHoldCall(const std::string& address, int change) {
  hold_calls_[address] += change;
  if (hold_calls_[address] == 0) hold_calls_.erase(address);
}

bool PoolState::CountCancelledBytes(double now, const std::string& address, double bytes) {
  const auto found = endpoints_.find(address);
  if (found == endpoints_.end() || bytes < kFaultPolicy.large_call_bytes) return false;
  Endpoint& endpoint = found->second;
  endpoint.cancelled_bytes = std::max(endpoint.cancelled_bytes, bytes);
  endpoint.cancelled_at = now;
  endpoint.suspect = true;
  return true;
}

double PoolState::busy_bytes() const {
  double bytes = busy_calls_.bytes();
  for (const auto& [address, endpoint] : endpoints_) bytes += endpoint.cancelled_bytes;
  return bytes;
}

}  // namespace sdmm
