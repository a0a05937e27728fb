#include "common/matrix/pages.h"

#include <sys/mman.h>

#include <memory>

#include "common/base/units.h"

namespace sdmm {
namespace {

void AdviseWholeHugePages(void* data, size_t bytes, int advice) {
  constexpr size_t kHugePage = 2 * kMiB;
  if (std::align(kHugePage, kHugePage, data, bytes) != nullptr) {
    madvise(data, bytes / kHugePage * kHugePage, advice);
  }
}

}  // namespace

void PreferHugePages(void* data, size_t bytes) { AdviseWholeHugePages(data, bytes, MADV_HUGEPAGE); }

void ReleasePages(std::span<std::byte> bytes) {
  AdviseWholeHugePages(bytes.data(), bytes.size(), MADV_DONTNEED);
}

}  // namespace sdmm
