#include "common/field/random_stream.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "absl/strings/escaping.h"
#include "common/base/status.h"

namespace sdmm {
namespace {

absl::Status CipherFailure() { return absl::InternalError("OpenSSL could not run AES-256-CTR"); }

// Keeps the words that are below p once cut to p's bit length, and returns how many there are.
size_t KeepResidues(const Modulus& modulus, std::span<uint64_t> words) {
  const uint64_t prime = modulus.value();
  const uint64_t mask = (uint64_t{1} << modulus.bits()) - 1;
  size_t kept = 0;
  for (const uint64_t word : words) {
    const uint64_t candidate = word & mask;
    words[kept] = candidate;
    kept += candidate < prime ? 1 : 0;
  }
  return kept;
}

}  // namespace

absl::Status SystemRandom(std::span<unsigned char> out) {
  if (getentropy(out.data(), out.size()) == 0) return absl::OkStatus();
  return absl::InternalError(
      absl::StrCat("the operating system gave no randomness: ", std::strerror(errno)));
}

absl::StatusOr<std::string> RandomId() {
  std::array<unsigned char, 16> bytes{};
  SDMM_RETURN_IF_ERROR(SystemRandom(bytes));
  return absl::BytesToHexString(std::string(bytes.begin(), bytes.end()));
}

RandomStream::RandomStream() : cipher_(EVP_CIPHER_CTX_new()) {}

// OpenSSL clears the key schedule as it frees it.
RandomStream::~RandomStream() { EVP_CIPHER_CTX_free(cipher_); }

absl::StatusOr<std::unique_ptr<RandomStream>> RandomStream::Create() {
  std::unique_ptr<RandomStream> stream(new RandomStream());
  std::array<unsigned char, 32> key{};
  SDMM_RETURN_IF_ERROR(SystemRandom(key));
  const bool keyed =
      stream->cipher_ != nullptr &&
      EVP_EncryptInit_ex(stream->cipher_, EVP_aes_256_ctr(), nullptr, key.data(), nullptr) == 1;
  OPENSSL_cleanse(key.data(), key.size());
  if (!keyed) return CipherFailure();
  return stream;
}

absl::Status RandomStream::Fill(const Modulus& modulus, uint64_t label, std::span<uint64_t> out) {
  // The counter is big-endian, so it runs in the last 8 bytes and never reaches the label.
  std::array<unsigned char, 16> counter{};
  std::memcpy(counter.data(), &label, sizeof label);
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> own(EVP_CIPHER_CTX_new(),
                                                                            EVP_CIPHER_CTX_free);
  if (own == nullptr || EVP_CIPHER_CTX_copy(own.get(), cipher_) != 1 ||
      EVP_EncryptInit_ex(own.get(), nullptr, nullptr, nullptr, counter.data()) != 1) {
    return CipherFailure();
  }
  static constexpr std::array<unsigned char, 8192> kZeros{};
  while (!out.empty()) {
    const auto batch = out.first(std::min(out.size(), kZeros.size() / sizeof(uint64_t)));
    int written = 0;
    if (EVP_EncryptUpdate(own.get(), reinterpret_cast<unsigned char*>(batch.data()), &written,
                          kZeros.data(), static_cast<int>(batch.size_bytes())) != 1 ||
        written != static_cast<int>(batch.size_bytes())) {
      return CipherFailure();
    }
    out = out.subspan(KeepResidues(modulus, batch));
  }
  return absl::OkStatus();
}

}  // namespace sdmm
