#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/field/modulus.h"

struct evp_cipher_ctx_st;

namespace sdmm {

// Secret residues, uniform in [0, p), addressed by label.
class RandomSource {
 public:
  virtual ~RandomSource() = default;

  // The same label gives the same residues again; different labels give independent ones.
  virtual absl::Status Fill(const Modulus& modulus, uint64_t label, std::span<uint64_t> out) = 0;
};

// AES-256 in counter mode under a key from the operating system. Nothing can seed it, and the key
// is wiped on destruction. Thread-safe.
class RandomStream final : public RandomSource {
 public:
  static absl::StatusOr<std::unique_ptr<RandomStream>> Create();
  ~RandomStream() override;
  RandomStream(const RandomStream&) = delete;
  RandomStream& operator=(const RandomStream&) = delete;

  absl::Status Fill(const Modulus& modulus, uint64_t label, std::span<uint64_t> out) override;

 private:
  RandomStream();

  evp_cipher_ctx_st* cipher_;  // Holds the only lasting copy of the key.
};

// 32 hexadecimal digits that nobody can guess.
absl::StatusOr<std::string> RandomId();

// At most 256 bytes, straight from the operating system.
absl::Status SystemRandom(std::span<unsigned char> out);

}  // namespace sdmm
