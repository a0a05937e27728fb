#include "client/formats/fingerprints.h"

#include <openssl/evp.h>

#include <algorithm>
#include <bit>
#include <memory>
#include <optional>

#include "common/base/status.h"
#include "common/base/units.h"
#include "common/field/random_stream.h"

namespace sdmm {
namespace {

// Never 0. Empty if OpenSSL fails.
std::optional<uint64_t> FingerprintOf(const Area& cell, const Matrix& entries,
                                      EVP_CIPHER_CTX* gmac) {
  // A nonce may repeat here, because nobody sees a tag.
  constexpr std::array<unsigned char, 12> kNonce = {};
  const auto* const data = reinterpret_cast<const unsigned char*>(entries.bytes().data());
  const size_t size = entries.element_bytes();
  const size_t rows_at_once = cell.cols == entries.cols() ? cell.rows : 1;
  bool ok = EVP_EncryptInit_ex(gmac, nullptr, nullptr, nullptr, kNonce.data()) == 1;
  int ignored = 0;
  for (size_t row = cell.top; ok && row < cell.bottom(); row += rows_at_once) {
    ok =
        EVP_EncryptUpdate(gmac, nullptr, &ignored, data + (row * entries.cols() + cell.left) * size,
                          static_cast<int>(rows_at_once * cell.cols * size)) == 1;
  }
  std::array<unsigned char, 16> no_ciphertext = {};
  uint64_t tag = 0;
  ok = ok && EVP_EncryptFinal_ex(gmac, no_ciphertext.data(), &ignored) == 1 &&
       EVP_CIPHER_CTX_ctrl(gmac, EVP_CTRL_GCM_GET_TAG, sizeof(tag), &tag) == 1;
  return ok ? std::optional(tag | 1) : std::nullopt;
}

absl::Status NoGmac() { return absl::InternalError("OpenSSL could not compute AES-GMAC"); }

}  // namespace

// Cells are flat, because a job reads a few rows at a time and may need a great many columns of
// them. A thin matrix's cells are as large as any, so that it has no more of them.
Fingerprints::Fingerprints(size_t rows, size_t cols, size_t element_bytes)
    : rows_(rows), cols_(cols) {
  constexpr size_t kUsualCols = 256;
  const size_t entries = 16 * kKiB / element_bytes;
  cell_rows_ = std::min(std::bit_ceil(rows), entries / std::min(std::bit_ceil(cols), kUsualCols));
  cell_cols_ = entries / cell_rows_;
  of_cells_ = decltype(of_cells_)(CeilDiv(rows, cell_rows_) * CeilDiv(cols, cell_cols_));
}

absl::StatusOr<Fingerprints> Fingerprints::Create(size_t rows, size_t cols, size_t element_bytes) {
  Fingerprints fingerprints(rows, cols, element_bytes);
  SDMM_RETURN_IF_ERROR(SystemRandom(fingerprints.key_));
  return fingerprints;
}

Area Fingerprints::WholeCells(const Area& area) const {
  const size_t top = area.top / cell_rows_ * cell_rows_;
  const size_t left = area.left / cell_cols_ * cell_cols_;
  const size_t bottom = std::min(rows_, CeilDiv(area.bottom(), cell_rows_) * cell_rows_);
  const size_t right = std::min(cols_, CeilDiv(area.right(), cell_cols_) * cell_cols_);
  return {top, left, bottom - top, right - left};
}

absl::StatusOr<bool> Fingerprints::Match(const Window& window) const {
  const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> gmac(EVP_CIPHER_CTX_new(),
                                                                        EVP_CIPHER_CTX_free);
  if (!gmac ||
      EVP_EncryptInit_ex(gmac.get(), EVP_aes_128_gcm(), nullptr, key_.data(), nullptr) != 1)
    return NoGmac();
  const Matrix& entries = *window.entries;
  for (size_t top = 0; top < entries.rows(); top += cell_rows_) {
    size_t index =
        (window.top + top) / cell_rows_ * CeilDiv(cols_, cell_cols_) + window.left / cell_cols_;
    for (size_t left = 0; left < entries.cols(); left += cell_cols_, ++index) {
      const Area cell = {top, left, std::min(cell_rows_, entries.rows() - top),
                         std::min(cell_cols_, entries.cols() - left)};
      const std::optional<uint64_t> now = FingerprintOf(cell, entries, gmac.get());
      if (!now) return NoGmac();
      uint64_t before = 0;
      if (!of_cells_[index].compare_exchange_strong(before, *now) && before != *now) return false;
    }
  }
  return true;
}

}  // namespace sdmm
