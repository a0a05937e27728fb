#include "client/formats/disk_matrix.h"

#include <algorithm>
#include <utility>

#include "common/base/interruption.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

// A window of this size is worth its checks, and is still in the processor's cache when it is used.
constexpr size_t kWindowBytes = kMiB;
// In a file that is stored by columns, each column of a window takes a system call. A window has at
// least this much of each, if the cache allows.
constexpr size_t kShortestRunBytes = kKiB;
// Beside each reader's window, a few are kept for workers that lag and have their shares made
// again.
constexpr size_t kMostWindowsForEachReader = 4;

}  // namespace

absl::StatusOr<std::unique_ptr<DiskMatrix>> DiskMatrix::Create(std::shared_ptr<const NpyFile> file,
                                                               bool transposed,
                                                               uint64_t cache_bytes) {
  SDMM_ASSIGN_OR_RETURN(
      Fingerprints fingerprints,
      Fingerprints::Create(transposed ? file->cols() : file->rows(),
                           transposed ? file->rows() : file->cols(), file->element_bytes()));
  return std::unique_ptr<DiskMatrix>(
      new DiskMatrix(std::move(file), transposed, cache_bytes, std::move(fingerprints)));
}

DiskMatrix::DiskMatrix(std::shared_ptr<const NpyFile> file, bool transposed, uint64_t cache_bytes,
                       Fingerprints fingerprints)
    : file_(std::move(file)),
      transposed_(transposed),
      cache_bytes_(cache_bytes),
      fingerprints_(std::move(fingerprints)) {}

void DiskMatrix::ExpectReaders(size_t count) const {
  const absl::MutexLock lock(&mutex_);
  readers_ = std::max<size_t>(count, 1);
}

absl::StatusOr<Window> DiskMatrix::ReadCells(const Area& cells) const {
  SDMM_ASSIGN_OR_RETURN(Matrix entries, file_->Read(cells, transposed_));
  Window window = {std::make_shared<const Matrix>(std::move(entries)), cells.top, cells.left};
  SDMM_ASSIGN_OR_RETURN(const bool as_before, fingerprints_.Match(window));
  if (!as_before) return file_->Changed();
  return window;
}

Area DiskMatrix::WithReadAhead(const Area& area) const {
  if (FitsCache()) return {0, 0, rows(), cols()};
  Area ahead = fingerprints_.WholeCells(area);
  const uint64_t row_bytes = BytesOf({.rows = 1, .cols = ahead.cols});
  const size_t wanted =
      std::max(kWindowBytes / row_bytes,
               IsStoredByColumns() ? kShortestRunBytes / file_->element_bytes() : 0);
  const size_t allowed = cache_bytes_ / (2 * readers_) / row_bytes;
  const size_t step = fingerprints_.cell_rows();
  ahead.rows = std::max(ahead.rows, std::min(wanted, allowed) / step * step);
  return fingerprints_.WholeCells(ahead);
}

std::optional<Window> DiskMatrix::FindKept(const Area& area) const {
  const auto found = std::ranges::find_if(kept_, [&](const Window& window) {
    return window.top <= area.top && area.bottom() <= window.top + window.entries->rows() &&
           window.left <= area.left && area.right() <= window.left + window.entries->cols();
  });
  if (found == kept_.end()) return std::nullopt;
  kept_.splice(kept_.begin(), kept_, found);
  return kept_.front();
}

// The other readers keep a window each whatever its size, or every read would evict the next one's.
void DiskMatrix::MakeRoom(uint64_t bytes) const {
  for (const Window& window : kept_) bytes += window.entries->bytes().size();
  while (kept_.size() >= readers_ &&
         (bytes > cache_bytes_ || kept_.size() >= kMostWindowsForEachReader * readers_)) {
    bytes -= kept_.back().entries->bytes().size();
    kept_.pop_back();
  }
}

Window DiskMatrix::Fetch(const Area& area) const {
  // The lock is kept during the read, since the other threads are about to want the same window.
  const absl::MutexLock lock(&mutex_);
  if (std::optional<Window> kept = FindKept(area)) return *std::move(kept);
  const Area cells = WithReadAhead(area);
  MakeRoom(BytesOf(cells));
  return kept_.emplace_front(ValueOrInterrupt(ReadCells(cells)));
}

void DiskMatrix::Scan(const Area& area, const WindowVisitor& visit) const {
  if (FitsCache()) return visit(area, Fetch(area));
  // A part is whole cells, and is as long as it can be in the direction that the file runs.
  const size_t cell_rows = fingerprints_.cell_rows();
  const size_t cell_cols = fingerprints_.cell_cols();
  const size_t cells = 2 * kWindowBytes / BytesOf({.rows = cell_rows, .cols = cell_cols});
  const bool by_columns = IsStoredByColumns();
  const size_t along = std::clamp<size_t>(
      by_columns ? CeilDiv(area.rows, cell_rows) : CeilDiv(area.cols, cell_cols), 1, cells);
  const size_t height = cell_rows * (by_columns ? along : cells / along);
  const size_t width = cell_cols * (by_columns ? cells / along : along);
  const size_t down = CeilDiv(area.rows, height);
  const size_t across = CeilDiv(area.cols, width);
  for (size_t i = 0; i < down * across; ++i) {
    InterruptionPoint();
    const size_t top = area.top + height * (by_columns ? i % down : i / across);
    const size_t left = area.left + width * (by_columns ? i / down : i % across);
    const Area part = {top, left, std::min(height, area.bottom() - top),
                       std::min(width, area.right() - left)};
    visit(part, ValueOrInterrupt(ReadCells(fingerprints_.WholeCells(part))));
  }
}

}  // namespace sdmm
