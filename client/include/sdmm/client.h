#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "sdmm/matrix.h"
#include "sdmm/v1/coordinator.pb.h"
#include "sdmm/v1/job.pb.h"

namespace sdmm {

struct ClientOptions {
  std::string tls_dir;    // Mutual TLS, with ca.pem, cert.pem and key.pem from this folder.
  bool insecure = false;  // Allows plaintext beyond loopback.
};

struct CallOptions {
  absl::Duration timeout = absl::InfiniteDuration();
  // Called on the caller's thread, a few times a second. Returning false cancels the job.
  std::function<bool(const v1::Progress&)> on_progress;
};

struct Product {
  Matrix matrix;
  v1::JobReport report;
};

// A matrix A whose shares stay with the workers, so that each product costs only its other factor.
// Thread-safe; products take turns. Copies are one hold, which ends with the last of them.
//
// A product that is refused or runs out of time leaves the hold usable. One that `on_progress`
// cancels ends it, as does the loss of the coordinator; later products then fail with UNAVAILABLE.
class HeldMatrix {
 public:
  size_t rows() const;
  size_t cols() const;
  const v1::JobReport& report() const;  // Of the sharing.

  // A times B, the transpose of A times B, and B times A.
  absl::StatusOr<Product> Multiply(const Matrix& b, const CallOptions& call = {}) const;
  absl::StatusOr<Product> MultiplyTransposed(const Matrix& b, const CallOptions& call = {}) const;
  absl::StatusOr<Product> MultiplyFromLeft(const Matrix& b, const CallOptions& call = {}) const;

 private:
  friend class Client;
  class Call;
  explicit HeldMatrix(std::shared_ptr<Call> call) : call_(std::move(call)) {}

  std::shared_ptr<Call> call_;
};

// Calls an sdmm-coordinator. Thread-safe, and copies share one connection. The errors are those
// that coordinator.proto lists.
class Client {
 public:
  // `address` is HOST:PORT. Checks the options; the connection opens on the first call.
  static absl::StatusOr<Client> Create(const std::string& address,
                                       const ClientOptions& options = {});

  absl::StatusOr<Product> Multiply(const Matrix& a, const Matrix& b, const v1::JobOptions& job = {},
                                   const CallOptions& call = {}) const;

  // The transpose of `x` times `x`, exactly symmetric, for about half the bytes of Multiply. `job`
  // has no public factor. A coordinator of an earlier release is sent both factors instead.
  absl::StatusOr<Product> Gram(const Matrix& x, const v1::JobOptions& job = {},
                               const CallOptions& call = {}) const;

  // Shares `a`, which need not outlive the call. `call` is for the sharing alone.
  absl::StatusOr<HeldMatrix> Hold(const Matrix& a, const v1::JobOptions& job = {},
                                  const CallOptions& call = {}) const;

  absl::StatusOr<v1::GetStatusResponse> GetStatus(absl::Duration timeout = absl::Seconds(10)) const;

 private:
  friend class HeldMatrix;
  class Connection;
  explicit Client(std::shared_ptr<const Connection> connection)
      : connection_(std::move(connection)) {}

  // Without `b`, the Gram product of `a`.
  absl::StatusOr<Product> RunJob(const Matrix& a, const Matrix* b, const v1::JobOptions& job,
                                 const CallOptions& call) const;

  std::shared_ptr<const Connection> connection_;
};

}  // namespace sdmm
