#include "common/rpc/diagnosis.h"

#include <netdb.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <optional>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "common/base/units.h"
#include "common/rpc/openssl.h"

namespace sdmm {
namespace {

using SslContextPtr = std::unique_ptr<SSL_CTX, FreeWith<SSL_CTX_free>>;
using SslPtr = std::unique_ptr<SSL, FreeWith<SSL_free>>;

// Failures that happen before any handshake.
std::optional<std::string> NetworkCause(const absl::Status& failure) {
  const auto says = [&](const char* words) { return absl::StrContains(failure.message(), words); };
  if (says("Connection refused")) return "refused the connection";
  if (says("No route to host") || says("is unreachable")) return "is unreachable";
  if (says("DNS resolution failed")) return "has a name that does not resolve";
  if (says("timed out") || says("Timeout") || says("timeout") || says("Deadline Exceeded"))
    return "did not answer in time";
  return std::nullopt;
}

// A connected socket with short timeouts, or -1.
int ConnectBriefly(const HostPort& address) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* record = nullptr;
  if (getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &record) != 0)
    return -1;
  const absl::Cleanup release = [record] { freeaddrinfo(record); };
  const int descriptor = socket(record->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const timeval limit{.tv_usec = 500'000};
  setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
  setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
  if (connect(descriptor, record->ai_addr, record->ai_addrlen) == 0) return descriptor;
  if (descriptor >= 0) close(descriptor);
  return -1;
}

SslContextPtr ContextFor(const Security& security) {
  SslContextPtr context(SSL_CTX_new(TLS_client_method()));
  const std::shared_ptr<const Credentials> credentials = security.credentials();
  if (!context || !credentials) return context;
  // As in gRPC, an intermediate certificate may be the root of trust.
  X509_STORE_set_flags(SSL_CTX_get_cert_store(context.get()), X509_V_FLAG_PARTIAL_CHAIN);
  const BioPtr authorities = BioOver(credentials->ca_pem);
  while (const X509Ptr authority = NextCertificate(authorities)) {
    X509_STORE_add_cert(SSL_CTX_get_cert_store(context.get()), authority.get());
  }
  return context;
}

// Runs the handshake through memory, because OpenSSL's own writes could raise SIGPIPE. Stops once
// the server has shown its certificate. Returns the server's first byte, if it sent any.
std::optional<char> Handshake(SSL& session, int descriptor) {
  BIO* incoming = BIO_new(BIO_s_mem());
  BIO* outgoing = BIO_new(BIO_s_mem());
  SSL_set_bio(&session, incoming, outgoing);
  std::optional<char> first_byte;
  std::array<char, 16384> buffer{};
  for (int step = 0; step < 8; ++step) {
    ERR_clear_error();
    if (SSL_get_error(&session, SSL_connect(&session)) != SSL_ERROR_WANT_READ ||
        SSL_get0_peer_certificate(&session) != nullptr)
      break;
    if (const int size = BIO_read(outgoing, buffer.data(), buffer.size()); size > 0) {
      send(descriptor, buffer.data(), size, MSG_NOSIGNAL);
    }
    const ssize_t size = recv(descriptor, buffer.data(), buffer.size(), 0);
    if (size <= 0) break;
    if (!first_byte) first_byte = buffer[0];
    BIO_write(incoming, buffer.data(), static_cast<int>(size));
  }
  ERR_clear_error();
  return first_byte;
}

std::string CertificateCause(int64_t verdict, const std::string& server_name) {
  switch (verdict) {
    case X509_V_OK:
      return "closed the connection though its certificate is good. It has probably rejected ours: "
             "check that its ca.pem is the CA that signed our cert.pem";
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return "has an expired certificate, or its CA has. Renew it";
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return "has a certificate that is not valid yet. Check both clocks";
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
      return absl::StrCat("has a certificate that is not valid for the host name ", server_name,
                          ". Use a name in it, or reissue it with --san");
    default:
      return absl::StrCat("has a certificate that our ca.pem does not vouch for (",
                          X509_verify_cert_error_string(verdict),
                          "). Use the same CA on both sides");
  }
}

std::optional<std::string> TlsCause(const Security& security, const HostPort& address,
                                    const std::string& server_name) {
  const SslContextPtr context = ContextFor(security);
  const SslPtr session(context ? SSL_new(context.get()) : nullptr);
  const int descriptor = session ? ConnectBriefly(address) : -1;
  if (descriptor < 0) return std::nullopt;
  X509_VERIFY_PARAM* expected = SSL_get0_param(session.get());
  if (X509_VERIFY_PARAM_set1_ip_asc(expected, server_name.c_str()) != 1) {
    X509_VERIFY_PARAM_set1_host(expected, server_name.c_str(), 0);
  }
  const std::optional<char> first_byte = Handshake(*session, descriptor);
  close(descriptor);

  if (SSL_get0_peer_certificate(session.get()) != nullptr) {
    if (security.tls() == nullptr) return "expects TLS and a client certificate. Give --tls-dir";
    return CertificateCause(SSL_get_verify_result(session.get()), server_name);
  }
  if (security.tls() != nullptr && first_byte != SSL3_RT_HANDSHAKE && first_byte != SSL3_RT_ALERT) {
    return "does not seem to use TLS. Give --tls-dir on both sides or on neither";
  }
  return std::nullopt;
}

}  // namespace

std::string DescribeFailure(const absl::Status& failure) {
  if (const auto cause = NetworkCause(failure)) return *cause;
  const std::string message = Printable(std::string(failure.message()));
  if (absl::IsUnavailable(failure)) return absl::StrCat("dropped the connection (", message, ")");
  if (absl::IsUnimplemented(failure)) return "is some other service. Check the address";
  return absl::StrCat("answered ", absl::StatusCodeToString(failure.code()), ": ", message);
}

bool NeedsDiagnosis(const absl::Status& failure) {
  return absl::IsUnavailable(failure) && !NetworkCause(failure);
}

std::string DiagnoseFailure(const absl::Status& failure, const Security& security,
                            const HostPort& address, const std::string& server_name) {
  if (NeedsDiagnosis(failure)) {
    if (const auto cause = TlsCause(security, address, server_name)) return *cause;
  }
  return DescribeFailure(failure);
}

}  // namespace sdmm
