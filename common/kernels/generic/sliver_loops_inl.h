// The loops of blocked_product.cc. See isa/target.h for how this is
// included.

constexpr size_t kMicroRows = kBlocking.micro_rows;
constexpr size_t kMicroCols = kBlocking.micro_cols;
constexpr size_t kMicroVectors = kMicroCols / kLanes;
constexpr size_t kDepthStep = kBlocking.depth_step;

static_assert(kDepthStep == 2 * kLanes && kMicroCols % kLanes == 0);
static_assert(kBlocking.block_rows % kMicroRows == 0 && kBlocking.block_cols % kMicroCols == 0 &&
              kBlocking.block_depth % kDepthStep == 0 && kBlocking.sweep_cols % kMicroCols == 0);
// A micro-block sums half as many products as it is deep, and two corrections.
static_assert(kBlocking.block_depth / 2 + 2 <= kMaxSumTerms);

#include "common/kernels/generic/micro_block_inl.h"
#include "common/kernels/generic/slivers_inl.h"

constexpr SliverLoops kSliverLoops = {
    .pack_left = PackLeft, .pack_right = PackRight, .multiply_slivers = MultiplySlivers};
