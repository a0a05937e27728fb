#include "common/rpc/certificate.h"

#include <openssl/err.h>

#include <algorithm>
#include <array>
#include <set>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/time/clock.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/rpc/openssl.h"

namespace sdmm {
namespace {

std::vector<std::string> SubjectFields(const X509& certificate, int field) {
  const X509_NAME* subject = X509_get_subject_name(&certificate);
  std::vector<std::string> values;
  for (int at = -1; (at = X509_NAME_get_index_by_NID(subject, field, at)) >= 0;) {
    unsigned char* text = nullptr;
    const int size =
        ASN1_STRING_to_UTF8(&text, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at)));
    if (size >= 0) values.emplace_back(text, text + size);
    OPENSSL_free(text);
  }
  return values;
}

std::optional<Role> RoleOf(const X509& certificate, const std::string& common_name) {
  std::set<Role> stated;
  for (const std::string& unit : SubjectFields(certificate, NID_organizationalUnitName)) {
    if (const auto role = RoleOfName(unit); role && unit == RoleName(*role)) stated.insert(*role);
  }
  // A certificate that claims two roles has neither.
  if (stated.size() > 1) return std::nullopt;
  return stated.empty() ? RoleOfName(common_name) : *stated.begin();
}

absl::Time TimeOf(const ASN1_TIME* time) {
  std::tm parts{};
  return ASN1_TIME_to_tm(time, &parts) == 1 ? absl::FromTM(parts, absl::UTCTimeZone())
                                            : absl::InfinitePast();
}

std::string DateText(absl::Time time) {
  return absl::FormatTime("%F %R UTC", time, absl::UTCTimeZone());
}

}  // namespace

const char* RoleName(Role role) {
  if (role == Role::kClient) return "client";
  return role == Role::kCoordinator ? "coordinator" : "worker";
}

std::optional<Role> RoleOfName(const std::string& name) {
  for (const Role role : {Role::kClient, Role::kCoordinator, Role::kWorker}) {
    if (name.starts_with(RoleName(role))) return role;
  }
  return std::nullopt;
}

absl::StatusOr<Certificate> Certificate::Parse(const std::string& pem) {
  const X509Ptr x509 = NextCertificate(BioOver(pem));
  std::array<unsigned char, 32> digest{};
  if (!x509 || X509_pubkey_digest(x509.get(), EVP_sha256(), digest.data(), nullptr) != 1) {
    ERR_clear_error();
    return InvalidArgument("not a PEM certificate");
  }
  const auto names = SubjectFields(*x509, NID_commonName);
  const std::string name = names.empty() ? "" : NameOf(names.front());
  const ASN1_INTEGER* serial = X509_get0_serialNumber(x509.get());
  const unsigned char* serial_bytes = ASN1_STRING_get0_data(serial);
  return Certificate{
      .name = name,
      .role = RoleOf(*x509, name),
      .fingerprint = absl::BytesToHexString(std::string(digest.begin(), digest.end())),
      .serial = SerialOf(absl::BytesToHexString(
          std::string(serial_bytes, serial_bytes + ASN1_STRING_length(serial)))),
      .not_before = TimeOf(X509_get0_notBefore(x509.get())),
      .not_after = TimeOf(X509_get0_notAfter(x509.get()))};
}

std::string Certificate::NameOf(const std::string& common_name) {
  return Printable(common_name, 64);
}

std::string Certificate::SerialOf(const std::string& hexadecimal) {
  const size_t zeros = std::min(hexadecimal.find_first_not_of('0'), hexadecimal.size());
  return absl::AsciiStrToLower(hexadecimal.substr(zeros));
}

// The margin is longer than a coordinator ever leaves a worker unasked.
bool Certificate::ExpiresSoon() const { return absl::Now() + absl::Minutes(2) > not_after; }

absl::Status Certificate::CheckRole(Role expected) const {
  if (role == expected) return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat(
      "the certificate \"", name, "\" has ", role ? absl::StrCat("the ", RoleName(*role)) : "no",
      " role, and this takes the ", RoleName(expected), " role (OU=", RoleName(expected),
      " in its subject)"));
}

absl::Status Certificate::CheckDates() const {
  const absl::Time now = absl::Now();
  if (now > not_after) {
    return absl::UnauthenticatedError(absl::StrCat("the certificate \"", name, "\" expired on ",
                                                   DateText(not_after), ". Renew it."));
  }
  if (now < not_before) {
    return absl::UnauthenticatedError(absl::StrCat("the certificate \"", name,
                                                   "\" is not valid until ", DateText(not_before),
                                                   ". Check the clock."));
  }
  return absl::OkStatus();
}

}  // namespace sdmm
