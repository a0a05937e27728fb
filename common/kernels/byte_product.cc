#include "common/kernels/byte_product.h"

#include <algorithm>

#include "common/base/units.h"
#include "common/kernels/byte_basis.h"

namespace sdmm {
namespace {

// Keeps the same place in different planes from falling into the same cache set.
constexpr size_t kPlaneSkew = 4160;

// The bytes that each modulus takes of the three blocks in use.
struct PlaneSizes {
  size_t left;
  size_t right;
  size_t sums;

  size_t Total(size_t moduli) const { return moduli * (left + right + sums); }
};

// The multiplication prefetches up to two strips beyond the one that it reads.
PlaneSizes PlanesFor(const ByteBlocking& blocking, Dimensions block) {
  return {.left = (block.rows + 2 * kStripWidth) * block.inner + kPlaneSkew,
          .right = std::min(block.inner * block.cols, blocking.right_bytes) + kPlaneSkew,
          .sums = block.rows * block.cols + kPlaneSkew};
}

Dimensions ByteBlockFor(const ByteBlocking& blocking, Dimensions shape) {
  const size_t depth = EvenBlock(shape.inner, blocking.block_depth, kStripStep);
  const size_t most_cols = std::min(blocking.block_cols, blocking.right_bytes / depth);
  return {EvenBlock(shape.rows, blocking.block_rows, kStripWidth), depth,
          EvenBlock(shape.cols, most_cols / kStripWidth * kStripWidth, kStripWidth)};
}

// The steps of one product, each shared among the team, and the buffers between them.
class ByteProduct {
 public:
  ByteProduct(const ByteLoops& loops, const Multiplication& product, Dimensions block,
              ThreadTeam& team)
      : loops_(loops), product_(product), team_(team), basis_(product.modulus, block.inner) {
    const PlaneSizes sizes = PlanesFor(loops.blocking, block);
    scratch_.Reshape(1, sizes.Total(basis_.count) / sizeof(uint64_t));
    left_ = {reinterpret_cast<int8_t*>(scratch_.words().data()), sizes.left};
    right_ = {left_.plane(basis_.count), sizes.right};
    sums_ = {right_.plane(basis_.count), sizes.sums};
  }

  void PackLeft(ConstResidueView a) {
    rows_ = PadTo(a.rows, kStripWidth);
    depth_ = PadTo(a.cols, kStripStep);
    ForEachStretch(a.rows, kStripWidth, [&](size_t top, size_t height) {
      loops_.pack_left(basis_, a.Block(top, 0, height, a.cols), left_.From(top * depth_));
    });
  }

  // Sets c to the packed block times b, or adds that to it.
  void MultiplyBy(ConstResidueView b, ResidueView c, bool accumulate) {
    const size_t cols = PadTo(b.cols, kStripWidth);
    ForEachStretch(b.rows, kStripStep, [&](size_t front, size_t depth) {
      loops_.pack_right(basis_, b.Block(front, 0, depth, b.cols), depth_,
                        right_.From(front * kStripWidth));
    });
    MultiplyPlanes(cols);
    ForEachStretch(c.rows, kStripWidth, [&](size_t top, size_t height) {
      loops_.join(basis_, sums_.From(top * cols), c.Block(top, 0, height, c.cols), accumulate);
    });
  }

 private:
  // Calls work(start, length) for consecutive stretches, until the product is cancelled.
  template <typename Work>
  void ForEachStretch(size_t total, size_t length, const Work& work) {
    team_.ForEach(CeilDiv(total, length), [&](size_t i) {
      if (!product_.cancelled()) work(i * length, std::min(length, total - i * length));
    });
  }

  // Each task brings a plane of the right block into its core's cache, so planes are cut by rows
  // only as far as is needed to keep every thread busy.
  void MultiplyPlanes(size_t cols) {
    constexpr size_t kTasksPerThread = 4;
    const size_t wanted = CeilDiv(kTasksPerThread * team_.size(), basis_.count);
    const size_t height = PadTo(CeilDiv(rows_, wanted), kStripWidth);
    const size_t cuts = CeilDiv(rows_, height);
    team_.ForEach(basis_.count * cuts, [&](size_t task) {
      if (product_.cancelled()) return;
      const size_t i = task / cuts;
      const size_t top = task % cuts * height;
      loops_.multiply(basis_.moduli[i], left_.plane(i) + top * depth_, right_.plane(i),
                      {std::min(height, rows_ - top), depth_, cols}, sums_.plane(i) + top * cols);
    });
  }

  const ByteLoops& loops_;
  const Multiplication& product_;
  ThreadTeam& team_;
  const ByteBasis basis_;
  ResidueMatrix scratch_;
  BytePlanes left_;
  BytePlanes right_;
  BytePlanes sums_;
  size_t rows_ = 0;  // Of the packed left block, with its padding.
  size_t depth_ = 0;
};

}  // namespace

// Converting costs in proportion to the faces of the product, and an entry of c costs about two and
// a half times as much as one of a factor.
bool BytesPay(const ByteBlocking& blocking, Dimensions shape) {
  const auto per = [](double cost, size_t size) { return cost / static_cast<double>(size); };
  return std::min({shape.rows, shape.inner, shape.cols}) > 0 &&
         per(2, shape.rows) + per(2, shape.cols) + per(5, shape.inner) <=
             per(9, blocking.least_side);
}

void MultiplyInBytes(const ByteLoops& loops, const Multiplication& product, ThreadTeam& team) {
  const Dimensions shape = product.shape();
  const Dimensions block = ByteBlockFor(loops.blocking, shape);
  ByteProduct bytes(loops, product, block, team);
  for (size_t top = 0; top < shape.rows; top += block.rows) {
    const size_t rows = std::min(block.rows, shape.rows - top);
    for (size_t front = 0; front < shape.inner; front += block.inner) {
      const size_t depth = std::min(block.inner, shape.inner - front);
      bytes.PackLeft(product.a.Block(top, front, rows, depth));
      for (size_t left = 0; left < shape.cols; left += block.cols) {
        if (product.cancelled()) return;
        const size_t cols = std::min(block.cols, shape.cols - left);
        bytes.MultiplyBy(product.b.Block(front, left, depth, cols),
                         product.c.Block(top, left, rows, cols),
                         product.options.accumulate || front > 0);
      }
    }
  }
}

uint64_t ByteScratchBytes(const ByteBlocking& blocking, Dimensions shape) {
  const Dimensions largest = {PadTo(std::min(shape.rows, blocking.block_rows), kStripWidth),
                              PadTo(std::min(shape.inner, blocking.block_depth), kStripStep),
                              PadTo(std::min(shape.cols, blocking.block_cols), kStripWidth)};
  return PlanesFor(blocking, largest)
      .Total(ByteBasis::ModuliNeeded(Modulus::Largest(), largest.inner));
}

}  // namespace sdmm
