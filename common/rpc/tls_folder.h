#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "common/rpc/credentials.h"
#include "common/rpc/deny_list.h"

namespace sdmm {

// The credentials and the deny list in a folder, which it follows as they change. Files that are
// unusable, as they are halfway through a renewal, leave the last good ones in force. It has no
// thread: any call may look at the files, at most once a second. Thread-safe.
class TlsFolder {
 public:
  // Told of each change and each problem, once. It must not use the folder.
  using Reporter = std::function<void(bool is_warning, const std::string& news)>;

  static absl::StatusOr<std::shared_ptr<TlsFolder>> Open(const std::string& path,
                                                         CertificateUse use, Reporter report);

  // The same object until the files change.
  std::shared_ptr<const Credentials> credentials() ABSL_LOCKS_EXCLUDED(mutex_);

  // PERMISSION_DENIED if the deny list has this peer.
  absl::Status CheckNotDenied(const Certificate& peer) ABSL_LOCKS_EXCLUDED(mutex_);

  // A connection can outlive the authority that vouched for it. UNAUTHENTICATED if that has
  // happened to a peer that showed this chain in its handshake.
  absl::Status CheckStillTrusted(const std::string& chain_pem) ABSL_LOCKS_EXCLUDED(mutex_);

  // Changes with the credentials and with the deny list.
  uint64_t version() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  // What is known of one of the two parts, which are read independently: a renewal that has gone
  // wrong must not keep a peer from being shut out.
  struct Part {
    std::string stamp;    // Of the files that are in force.
    std::string problem;  // The last that was reported.
  };

  TlsFolder(std::string path, CertificateUse use, Reporter report)
      : path_(std::move(path)), use_(use), report_(std::move(report)) {}

  void FollowFiles() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // These return whether the files had changed.
  absl::StatusOr<bool> ReadCredentials() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::StatusOr<bool> ReadDenyList() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::string path_;
  const CertificateUse use_;
  const Reporter report_;
  absl::Mutex mutex_;
  std::shared_ptr<const Credentials> credentials_ ABSL_GUARDED_BY(mutex_);
  bool authorities_have_changed_ ABSL_GUARDED_BY(mutex_) = false;
  std::set<std::string> still_trusted_ ABSL_GUARDED_BY(mutex_);  // Chains, since the last change.
  DenyList denied_ ABSL_GUARDED_BY(mutex_);
  Part credential_files_ ABSL_GUARDED_BY(mutex_);
  Part deny_file_ ABSL_GUARDED_BY(mutex_);
  uint64_t version_ ABSL_GUARDED_BY(mutex_) = 0;
  double next_look_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace sdmm
