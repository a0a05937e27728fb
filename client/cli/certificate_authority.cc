#include "client/cli/certificate_authority.h"

#include <arpa/inet.h>
#include <openssl/x509v3.h>

#include <set>

#include "absl/strings/str_join.h"
#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "common/rpc/address.h"
#include "common/rpc/openssl.h"

namespace sdmm {
namespace {

constexpr int kAuthorityDays = 3650;
constexpr int kClockSkewSeconds = 3600;

using Fields509 = std::vector<std::pair<int, std::string>>;  // By OpenSSL's NID.

bool SetSubject(X509& certificate, const Fields509& subject) {
  return std::all_of(subject.begin(), subject.end(), [&](const auto& field) {
    return X509_NAME_add_entry_by_NID(
               X509_get_subject_name(&certificate), field.first, MBSTRING_UTF8,
               reinterpret_cast<const unsigned char*>(field.second.c_str()), -1, -1, 0) == 1;
  });
}

bool AddExtensions(X509& certificate, X509& issuer, const Fields509& extensions) {
  X509V3_CTX context{};
  X509V3_set_ctx(&context, &issuer, &certificate, nullptr, nullptr, 0);
  return std::all_of(extensions.begin(), extensions.end(), [&](const auto& field) {
    const std::unique_ptr<X509_EXTENSION, FreeWith<X509_EXTENSION_free>> extension(
        X509V3_EXT_conf_nid(nullptr, &context, field.first, field.second.c_str()));
    return extension && X509_add_ext(&certificate, extension.get(), -1) == 1;
  });
}

std::string TextOf(const BioPtr& memory) {
  char* data = nullptr;
  const size_t size = BIO_get_mem_data(memory.get(), &data);
  return {data, size};
}

// Keys on Edwards curves do their own hashing, and take none.
const EVP_MD* DigestFor(const EVP_PKEY& key) {
  const bool is_edwards = EVP_PKEY_is_a(&key, "ED25519") == 1 || EVP_PKEY_is_a(&key, "ED448") == 1;
  return is_edwards ? nullptr : EVP_sha256();
}

// Self-signed when there is no `issuer`.
absl::StatusOr<Issued> Sign(X509* issuer, EVP_PKEY* issuer_key, const Fields509& subject,
                            Fields509 extensions, int days) {
  uint64_t serial = 0;
  SDMM_RETURN_IF_ERROR(SystemRandom({reinterpret_cast<unsigned char*>(&serial), sizeof serial}));
  const KeyPtr key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  const X509Ptr certificate(X509_new());
  const BioPtr cert_pem(BIO_new(BIO_s_mem()));
  const BioPtr key_pem(BIO_new(BIO_s_secmem()));
  X509* made = certificate.get();
  if (issuer == nullptr) {
    issuer = made;
    issuer_key = key.get();
  }
  extensions.emplace_back(NID_subject_key_identifier, "hash");
  extensions.emplace_back(NID_authority_key_identifier, "keyid");
  const bool ok =
      key && certificate && cert_pem && key_pem && X509_set_version(made, X509_VERSION_3) == 1 &&
      ASN1_INTEGER_set_uint64(X509_get_serialNumber(made), serial | 1) == 1 &&
      X509_gmtime_adj(X509_getm_notBefore(made), -kClockSkewSeconds) != nullptr &&
      X509_time_adj_ex(X509_getm_notAfter(made), days, 0, nullptr) != nullptr &&
      X509_set_pubkey(made, key.get()) == 1 && SetSubject(*made, subject) &&
      X509_set_issuer_name(made, X509_get_subject_name(issuer)) == 1 &&
      AddExtensions(*made, *issuer, extensions) &&
      X509_sign(made, issuer_key, DigestFor(*issuer_key)) > 0 &&
      PEM_write_bio_X509(cert_pem.get(), made) == 1 &&
      PEM_write_bio_PrivateKey(key_pem.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) ==
          1;
  if (!ok) return absl::InternalError("OpenSSL could not make the certificate");
  return Issued{TextOf(cert_pem), TextOf(key_pem)};
}

}  // namespace

absl::StatusOr<Issued> MakeAuthority() {
  // A name of its own, so that a certificate from another CA is reported as just that.
  SDMM_ASSIGN_OR_RETURN(const std::string id, RandomId());
  return Sign(nullptr, nullptr, {{NID_commonName, "sdmm CA " + id.substr(0, 8)}},
              {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
               {NID_key_usage, "critical,keyCertSign,cRLSign"}},
              kAuthorityDays);
}

absl::StatusOr<Issued> IssueCertificate(const Issued& authority, const std::string& name, Role role,
                                        const std::vector<std::string>& hosts, int days) {
  const X509Ptr issuer = NextCertificate(BioOver(authority.cert_pem));
  const KeyPtr issuer_key = ParsePrivateKey(authority.key_pem);
  if (!issuer || !issuer_key || X509_check_private_key(issuer.get(), issuer_key.get()) != 1) {
    return InvalidArgument("ca.pem and ca-key.pem are not a PEM certificate and its key");
  }
  std::set<std::string> names;
  for (const std::string& host : hosts)
    names.insert((HostPort{host}.IsNumeric() ? "IP:" : "DNS:") + host);
  // A server also acts as a client, of workers or of its own health service.
  return Sign(issuer.get(), issuer_key.get(),
              {{NID_organizationalUnitName, RoleName(role)}, {NID_commonName, name}},
              {{NID_basic_constraints, "critical,CA:FALSE"},
               {NID_key_usage, "critical,digitalSignature"},
               {NID_ext_key_usage, role == Role::kClient ? "clientAuth" : "serverAuth,clientAuth"},
               {NID_subject_alt_name, absl::StrJoin(names, ",")}},
              days);
}

std::vector<std::string> HostsOf(const std::string& cert_pem) {
  const X509Ptr certificate = NextCertificate(BioOver(cert_pem));
  if (!certificate) return {};
  const std::unique_ptr<GENERAL_NAMES, FreeWith<GENERAL_NAMES_free>> names(
      static_cast<GENERAL_NAMES*>(
          X509_get_ext_d2i(certificate.get(), NID_subject_alt_name, nullptr, nullptr)));
  std::vector<std::string> hosts;
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    int type = 0;
    const auto* value = static_cast<const ASN1_STRING*>(
        GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(names.get(), i), &type));
    if (type != GEN_DNS && type != GEN_IPADD) continue;
    const unsigned char* bytes = ASN1_STRING_get0_data(value);
    const int size = ASN1_STRING_length(value);
    std::array<char, INET6_ADDRSTRLEN> text{};
    if (type == GEN_DNS) {
      hosts.emplace_back(bytes, bytes + size);
    } else if (size == 4 || size == 16) {
      hosts.emplace_back(
          inet_ntop(size == 4 ? AF_INET : AF_INET6, bytes, text.data(), text.size()));
    }
  }
  return hosts;
}

bool IsValidFor(const std::string& cert_pem, const std::string& host) {
  const X509Ptr certificate = NextCertificate(BioOver(cert_pem));
  return certificate &&
         (X509_check_ip_asc(certificate.get(), host.c_str(), 0) == 1 ||
          X509_check_host(certificate.get(), host.data(), host.size(), 0, nullptr) == 1);
}

}  // namespace sdmm
