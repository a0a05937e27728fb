#include "common/rpc/tls_folder.h"

#include <sys/stat.h>

#include <cerrno>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/base/clock.h"
#include "common/base/files.h"
#include "common/base/status.h"

namespace sdmm {
namespace {

constexpr char kDenyFile[] = "denied.txt";

// Changes when the file is rewritten or replaced, also behind a link. Empty if there is none.
std::string StampOf(const std::string& path) {
  struct stat file {};
  if (stat(path.c_str(), &file) != 0)
    return errno == ENOENT && lstat(path.c_str(), &file) != 0 ? "" : "unreadable";
  return absl::StrCat(file.st_ino, " ", file.st_size, " ", file.st_ctim.tv_sec, ".",
                      file.st_ctim.tv_nsec, ";");
}

}  // namespace

absl::StatusOr<std::shared_ptr<TlsFolder>> TlsFolder::Open(const std::string& path,
                                                           CertificateUse use, Reporter report) {
  if (!report) report = [](bool /*is_warning*/, const std::string& /*news*/) {};
  std::shared_ptr<TlsFolder> folder(new TlsFolder(path, use, std::move(report)));
  TlsFolder& own = *folder;
  const absl::MutexLock lock(&own.mutex_);
  SDMM_RETURN_IF_ERROR(own.ReadCredentials().status());
  SDMM_RETURN_IF_ERROR(own.ReadDenyList().status());
  return folder;
}

absl::StatusOr<bool> TlsFolder::ReadCredentials() {
  const CredentialPaths paths = CredentialPaths::In(path_);
  std::string stamp = StampOf(paths.ca) + StampOf(paths.cert) + StampOf(paths.key);
  if (credentials_ && stamp == credential_files_.stamp) return false;
  SDMM_ASSIGN_OR_RETURN(Credentials loaded, Credentials::Load(paths, use_));
  for (const std::string& warning : loaded.warnings) report_(/*is_warning=*/true, warning);
  if (credentials_ && credentials_->ca_pem != loaded.ca_pem) {
    authorities_have_changed_ = true;
    still_trusted_.clear();
  }
  credentials_ = std::make_shared<const Credentials>(std::move(loaded));
  credential_files_.stamp = std::move(stamp);
  return true;
}

absl::StatusOr<bool> TlsFolder::ReadDenyList() {
  const std::string path = absl::StrCat(path_, "/", kDenyFile);
  std::string stamp = StampOf(path);
  if (stamp == deny_file_.stamp) return false;
  std::string contents;
  if (!stamp.empty()) {
    SDMM_ASSIGN_OR_RETURN(contents, ReadSmallFile(path));
  } else if (StampOf(CredentialPaths::In(path_).cert).empty()) {
    return false;  // The whole folder is being replaced, which lets nobody back in.
  }
  absl::StatusOr<DenyList> list = DenyList::Parse(contents);
  SDMM_RETURN_IF_ERROR(WithContext(path, list.status()));
  denied_ = *std::move(list);
  deny_file_.stamp = std::move(stamp);
  return true;
}

void TlsFolder::FollowFiles() {
  constexpr double kSecondsBetweenLooks = 1;
  const double now = SteadySeconds();
  if (now < next_look_) return;
  next_look_ = now + kSecondsBetweenLooks;
  const auto note = [&](const absl::StatusOr<bool>& changed, const char* what, Part& part) {
    const std::string problem(changed.status().message());
    if (std::exchange(part.problem, problem) != problem && !changed.ok())
      report_(/*is_warning=*/true, absl::StrCat("still using the last ", what, ": ", problem));
    if (changed.value_or(false))
      report_(/*is_warning=*/false, absl::StrCat("using the new ", what, " in ", path_));
    return changed.value_or(false) ? 1 : 0;
  };
  version_ += note(ReadCredentials(), "certificates", credential_files_);
  version_ += note(ReadDenyList(), kDenyFile, deny_file_);
}

std::shared_ptr<const Credentials> TlsFolder::credentials() {
  const absl::MutexLock lock(&mutex_);
  FollowFiles();
  return credentials_;
}

absl::Status TlsFolder::CheckNotDenied(const Certificate& peer) {
  const absl::MutexLock lock(&mutex_);
  FollowFiles();
  if (!denied_.Contains(peer)) return absl::OkStatus();
  return absl::PermissionDeniedError(
      absl::StrCat("the certificate \"", peer.name, "\" has been shut out in ", kDenyFile));
}

absl::Status TlsFolder::CheckStillTrusted(const std::string& chain_pem) {
  constexpr size_t kMostRemembered = 4096;
  const absl::MutexLock lock(&mutex_);
  FollowFiles();
  if (!authorities_have_changed_ || still_trusted_.contains(chain_pem)) return absl::OkStatus();
  if (!credentials_->Trusts(chain_pem))
    return absl::UnauthenticatedError("the certificate is from a CA that is no longer trusted");
  if (still_trusted_.size() >= kMostRemembered) still_trusted_.clear();
  still_trusted_.insert(chain_pem);
  return absl::OkStatus();
}

uint64_t TlsFolder::version() {
  const absl::MutexLock lock(&mutex_);
  FollowFiles();
  return version_;
}

}  // namespace sdmm
