#include "common/rpc/server_credentials.h"

#include <string>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "grpc/grpc.h"
#include "grpc/grpc_security.h"
#include "grpcpp/security/server_credentials.h"
#include "grpcpp/version_info.h"

#if __has_include("grpc/credentials.h")
#include "grpc/credentials.h"
#endif

namespace sdmm {
namespace {

// gRPC's own file watcher would pass on a key that does not match its certificate, or the wrong
// role. Its C interface instead asks before each handshake, and so gets only what has been checked.
class CredentialSource {
 public:
  explicit CredentialSource(Security security) : security_(std::move(security)) {}

  // They are of no use once this has been destroyed.
  grpc_server_credentials* NewCoreCredentials() {
    return grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(
            GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY, &Fetch, this));
  }

 private:
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* source, grpc_ssl_server_certificate_config** config) {
    CredentialSource& self = *static_cast<CredentialSource*>(source);
    const absl::MutexLock lock(&self.mutex_);
    const std::shared_ptr<const Credentials> current = self.security_.credentials();
    if (std::exchange(self.given_, current) == current)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{current->key_pem.c_str(), current->cert_pem.c_str()};
    *config = grpc_ssl_server_certificate_config_create(current->ca_pem.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Security security_;
  absl::Mutex mutex_;
  std::shared_ptr<const Credentials> given_ ABSL_GUARDED_BY(mutex_);
};

// The source is the first base, so that it exists before gRPC's class is given its credentials.
class RenewingCredentials final : private CredentialSource, public grpc::ServerCredentials {
 public:
#if GRPC_CPP_VERSION_MAJOR > 1 || GRPC_CPP_VERSION_MINOR >= 63
  explicit RenewingCredentials(Security security)
      : CredentialSource(std::move(security)), ServerCredentials(NewCoreCredentials()) {}
#else
  explicit RenewingCredentials(Security security)
      : CredentialSource(std::move(security)), core_(NewCoreCredentials()) {}
  ~RenewingCredentials() override { grpc_server_credentials_release(core_); }

  // Callers are told apart by their certificates alone, so nothing sets one.
  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), core_);
  }

  grpc_server_credentials* const core_;
#endif
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> ServerCredentialsOf(const Security& security) {
  if (security.tls() == nullptr) return grpc::InsecureServerCredentials();
  return std::make_shared<RenewingCredentials>(security);
}

}  // namespace sdmm
