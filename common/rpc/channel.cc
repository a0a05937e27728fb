#include "common/rpc/channel.h"

#include <map>
#include <mutex>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"
#include "common/base/status.h"
#include "grpc/grpc.h"
#include "grpc/grpc_security_constants.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/security/credentials.h"

namespace sdmm {
namespace {

// Parsing a certificate takes longer than a small job.
absl::StatusOr<Certificate> CachedCertificate(const std::string& pem) {
  constexpr size_t kCapacity = 8192;
  struct Cache {
    absl::Mutex mutex;
    std::map<std::string, absl::StatusOr<Certificate>> by_pem ABSL_GUARDED_BY(mutex);
  };
  static Cache& cache = *new Cache;
  const absl::MutexLock lock(&cache.mutex);
  if (const auto found = cache.by_pem.find(pem); found != cache.by_pem.end()) return found->second;
  if (cache.by_pem.size() >= kCapacity) cache.by_pem.clear();
  return cache.by_pem[pem] = Certificate::Parse(pem);
}

}  // namespace

void KeepGrpcRunning() {
  static std::once_flag once;
  std::call_once(once, grpc_init);
}

absl::StatusOr<std::shared_ptr<grpc::Channel>> OpenChannel(const Security& security,
                                                           const HostPort& address,
                                                           const std::string& server_name,
                                                           ChannelPatience patience) {
  SDMM_RETURN_IF_ERROR(security.CheckAddress(address));
  KeepGrpcRunning();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  // A small compressed reply could expand without bound.
  arguments.SetInt(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  // By default a name is looked up at most every 30 s, though its server may have moved.
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 500);
  // Despite its name, the time allowed for connecting.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, patience.connect_ms);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveIntervalMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, patience.ping_ms);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);

  auto credentials = grpc::InsecureChannelCredentials();
  if (const auto tls = security.credentials()) {
    credentials = grpc::SslCredentials({tls->ca_pem, tls->key_pem, tls->cert_pem});
    arguments.SetSslTargetNameOverride(server_name);
  }
  const char* resolver = "dns:///";
  if (address.IsNumeric()) resolver = address.IsIpv6() ? "ipv6:" : "ipv4:";
  return grpc::CreateCustomChannel(resolver + address.ToString(), credentials, arguments);
}

absl::StatusOr<Certificate> AuthenticatePeer(const Security& security,
                                             const grpc::AuthContext* context, Role expected) {
  if (security.tls() == nullptr) return Certificate();
  const auto pems = context == nullptr
                        ? std::vector<grpc::string_ref>()
                        : context->FindPropertyValues(GRPC_X509_PEM_CERT_PROPERTY_NAME);
  if (pems.size() != 1) return absl::UnauthenticatedError("the peer showed no certificate");
  std::string chain(pems[0].data(), pems[0].size());
  SDMM_ASSIGN_OR_RETURN(Certificate certificate, CachedCertificate(chain));
  // On a server's side this property leaves out the peer's own certificate.
  for (const auto& issuers : context->FindPropertyValues(GRPC_X509_PEM_CERT_CHAIN_PROPERTY_NAME))
    chain.append(issuers.data(), issuers.size());
  SDMM_RETURN_IF_ERROR(security.tls()->CheckStillTrusted(chain));
  // A connection can outlive the certificate that opened it.
  SDMM_RETURN_IF_ERROR(certificate.CheckDates());
  SDMM_RETURN_IF_ERROR(certificate.CheckRole(expected));
  SDMM_RETURN_IF_ERROR(security.CheckNotDenied(certificate));
  return certificate;
}

grpc::Status ToGrpc(const absl::Status& status) {
  // A status travels as metadata, which clients limit to 8 KiB.
  constexpr size_t kLongestMessage = 5000;
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(status.message().substr(0, kLongestMessage))};
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace sdmm
