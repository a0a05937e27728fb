#include "common/rpc/credentials.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include "absl/cleanup/cleanup.h"
#include "common/base/files.h"
#include "common/base/status.h"
#include "common/rpc/openssl.h"

namespace sdmm {
namespace {

std::string FirstPresent(const std::string& usual, const std::string& other) {
  return access(usual.c_str(), F_OK) != 0 && access(other.c_str(), F_OK) == 0 ? other : usual;
}

void FreeCertificates(STACK_OF(X509) * stack) { sk_X509_pop_free(stack, X509_free); }
using CertificateStack = std::unique_ptr<STACK_OF(X509), FreeWith<FreeCertificates>>;

CertificateStack CertificatesIn(const std::string& pem) {
  CertificateStack stack(sk_X509_new_null());
  const BioPtr text = BioOver(pem);
  while (const X509Ptr next = NextCertificate(text))
    X509_add_cert(stack.get(), next.get(), X509_ADD_FLAG_UP_REF);
  return stack;
}

// The same test that the peer's OpenSSL makes in the handshake.
absl::Status CheckPurpose(X509& certificate, bool as_server) {
  const int purpose = as_server ? X509_PURPOSE_SSL_SERVER : X509_PURPOSE_SSL_CLIENT;
  if (X509_check_purpose(&certificate, purpose, 0) == 1) return absl::OkStatus();
  return InvalidArgument("the certificate may not ", as_server ? "serve" : "call a server",
                         ". Issue it with the extended key usage ",
                         as_server ? "serverAuth" : "clientAuth",
                         " and the key usage digitalSignature.");
}

absl::Status CheckUsable(const Certificate& certificate, X509& x509, const CertificateUse& use) {
  SDMM_RETURN_IF_ERROR(certificate.CheckDates());
  if (use.role) {
    SDMM_RETURN_IF_ERROR(certificate.CheckRole(*use.role));
  }
  return CheckPurpose(x509, use.serves);
}

// PyPI's grpcio offers no signature algorithm for other keys, so its handshake fails.
bool GrpcioVerifies(const EVP_PKEY& key) {
  constexpr int kWidestCurveBits = 384;
  return EVP_PKEY_is_a(&key, "RSA") == 1 ||
         (EVP_PKEY_is_a(&key, "EC") == 1 && EVP_PKEY_get_bits(&key) <= kWidestCurveBits);
}

}  // namespace

CredentialPaths CredentialPaths::In(const std::string& folder) {
  return {.ca = FirstPresent(folder + "/ca.pem", folder + "/ca.crt"),
          .cert = FirstPresent(folder + "/cert.pem", folder + "/tls.crt"),
          .key = FirstPresent(folder + "/key.pem", folder + "/tls.key")};
}

absl::StatusOr<Credentials> Credentials::Load(const CredentialPaths& paths,
                                              const CertificateUse& use) {
  const absl::Cleanup forget_errors = [] { ERR_clear_error(); };
  Credentials loaded;
  SDMM_ASSIGN_OR_RETURN(loaded.ca_pem, ReadSmallFile(paths.ca));
  SDMM_ASSIGN_OR_RETURN(loaded.cert_pem, ReadSmallFile(paths.cert));
  SDMM_ASSIGN_OR_RETURN(loaded.key_pem, ReadSmallFile(paths.key));
  SDMM_RETURN_IF_ERROR(WithContext(paths.ca, Certificate::Parse(loaded.ca_pem).status()));
  const absl::StatusOr<Certificate> certificate = Certificate::Parse(loaded.cert_pem);
  SDMM_RETURN_IF_ERROR(WithContext(paths.cert, certificate.status()));
  loaded.certificate = *certificate;
  const X509Ptr x509 = NextCertificate(BioOver(loaded.cert_pem));
  if (const absl::Status usable = CheckUsable(*certificate, *x509, use); !usable.ok())
    return InvalidArgument(paths.cert, ": ", usable.message());

  const KeyPtr key = ParsePrivateKey(loaded.key_pem);
  if (!key) return InvalidArgument(paths.key, ": not a PEM private key without a pass phrase");
  if (X509_check_private_key(x509.get(), key.get()) != 1)
    return InvalidArgument(paths.key, " is not the key of ", paths.cert);

  if (use.serves && !CheckPurpose(*x509, /*as_server=*/false).ok()) {
    loaded.warnings.push_back(absl::StrCat(
        paths.cert, " lacks the extended key usage clientAuth, so `sdmm health` cannot use it."));
  }
  if (use.serves && use.role == Role::kCoordinator && !GrpcioVerifies(*key)) {
    loaded.warnings.push_back(absl::StrCat(
        paths.key, " is a ", EVP_PKEY_get_bits(key.get()), "-bit ",
        EVP_PKEY_get0_type_name(key.get()),
        " key, which Python's grpcio cannot verify. For Python clients use P-256, P-384 or RSA."));
  }
  return loaded;
}

bool Credentials::Trusts(const std::string& chain_pem) const {
  const absl::Cleanup forget_errors = [] { ERR_clear_error(); };
  const CertificateStack authorities = CertificatesIn(ca_pem);
  const CertificateStack chain = CertificatesIn(chain_pem);
  const std::unique_ptr<X509_STORE_CTX, FreeWith<X509_STORE_CTX_free>> check(X509_STORE_CTX_new());
  if (!check || sk_X509_num(chain.get()) < 1 ||
      X509_STORE_CTX_init(check.get(), nullptr, sk_X509_value(chain.get(), 0), chain.get()) != 1) {
    return false;
  }
  X509_STORE_CTX_set0_trusted_stack(check.get(), authorities.get());
  X509_STORE_CTX_set_flags(check.get(), X509_V_FLAG_PARTIAL_CHAIN | X509_V_FLAG_NO_CHECK_TIME);
  return X509_verify_cert(check.get()) == 1;
}

}  // namespace sdmm
