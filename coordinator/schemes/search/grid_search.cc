// With steps X, Y and Z along the three axes of a grid, the blocks decode exactly if the box
// S = X [0, K) + Y [0, M) + Z [0, L) has KML distinct residues modulo q. Then C must avoid
// S - Z [0, L), D must avoid S - X [0, K), and C + D must avoid the useful entries. While q is near
// KML, few steps pack the box, and those leave few places for the masks.
//
// Multiplying a table by a unit, or a step by -1, changes nothing. So a step that is a unit may as
// well be 1, and the others at most q / 2. The middle step is the length of the first axis plus a
// gap. Small gaps give good tables most often, so they come first, and large grids get no further.

#include "coordinator/schemes/search/grid_search.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "common/base/interruption.h"
#include "coordinator/schemes/bounds.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/search/cyclic_set.h"
#include "coordinator/schemes/search/screen.h"

namespace sdmm {
namespace {

// In operations on words: some tens of milliseconds for the search.
constexpr int64_t kMaxGridWork = 10'000'000;
constexpr int64_t kWorkOfAScreen = 200'000;
// The best table with spares often has a few more points than it needs.
constexpr int kMostIdlePoints = 4;

enum Axis { kRowAxis, kInnerAxis, kColumnAxis };
using AxisOrder = std::array<Axis, 3>;  // From the shortest step to the longest.

struct PlacedMasks {
  Exponents masks;
  CyclicSet degrees;  // A + B, and these masks plus the other matrix's blocks.
};

class GridSearch {
 public:
  GridSearch(Partition split, int masks, int spares, int most)
      : split_(split),
        lengths_({split.k, split.inner, split.l}),
        masks_(masks),
        spares_(spares),
        least_(GridSearchFloor(split, masks, spares)),
        most_(most) {}

  // Each gap goes through the cycles downwards, so that there is a table to show if work runs out.
  std::optional<DegreeTable> Run() {
    const std::vector<AxisOrder> orders = DistinctOrders();
    for (int gap = 0; 2 * gap < LongestCycle() && Hopeful(); ++gap) {
      for (q_ = LongestCycle(); q_ >= least_ + spares_ && Hopeful();
           q_ = std::min(q_ - 1, LongestCycle())) {
        InterruptionPoint();
        for (const AxisOrder& order : orders) TryOrder(order, gap);
      }
    }
    return std::move(best_);
  }

 private:
  int LongestCycle() const { return spares_ == 0 ? most_ : most_ + spares_ + kMostIdlePoints; }
  int MostDegrees() const { return std::min(most_, q_ - spares_); }
  bool Hopeful() const { return work_ < kMaxGridWork && most_ >= least_ && q_ <= LongestCycle(); }

  // An axis of one block has no step to choose, and with K = L the outer two are alike.
  std::vector<AxisOrder> DistinctOrders() const {
    std::vector<AxisOrder> orders;
    AxisOrder order = {kRowAxis, kInnerAxis, kColumnAxis};
    do {
      const bool mirrored = split_.k == split_.l && std::ranges::find(order, kColumnAxis) <
                                                        std::ranges::find(order, kRowAxis);
      if (lengths_[order[0]] > 1 && lengths_[order[1]] > 1 && !mirrored) orders.push_back(order);
    } while (std::next_permutation(order.begin(), order.end()));
    return orders;
  }

  void SetStep(Axis axis, int step) {
    steps_[axis] = step;
    Exponents& multiples = multiples_[axis];
    multiples.assign(lengths_[axis], 0);
    for (size_t i = 1; i < multiples.size(); ++i) multiples[i] = Next(multiples[i - 1], step);
  }

  int64_t Next(int64_t residue, int64_t step) const {
    return residue + step < q_ ? residue + step : residue + step - q_;
  }

  CyclicSet Plus(const CyclicSet& set, const Exponents& shifts) {
    work_ += (std::ssize(shifts) + 16) * set.words();
    return set + shifts;
  }

  CyclicSet Minus(const CyclicSet& set, const Exponents& shifts) {
    work_ += (std::ssize(shifts) + 16) * set.words();
    return set - shifts;
  }

  CyclicSet Face(Axis first, Axis second) {
    return Plus(CyclicSet(q_, multiples_[first]), multiples_[second]);
  }

  void TryOrder(const AxisOrder& order, int gap) {
    const auto [first, second, third] = order;
    const int middle_step = lengths_[first] + gap;
    ++work_;
    if (2 * middle_step > q_) return;
    SetStep(first, 1);
    SetStep(second, middle_step);
    const CyclicSet face = Face(first, second);
    if (face.size() < lengths_[first] * lengths_[second]) return;
    const CyclicSet overlaps = Minus(Minus(face, multiples_[first]), multiples_[second]);
    const int last_step = lengths_[third] > 1 ? q_ / 2 : middle_step;
    for (int step = middle_step; step <= last_step && Hopeful(); ++step) {
      if (!Avoids(overlaps, step, step, lengths_[third] - 1)) continue;
      SetStep(third, step);
      TryBox(Plus(face, multiples_[third]));
    }
  }

  // Whether no term of start + step [0, count) is in the set.
  bool Avoids(const CyclicSet& set, int64_t start, int64_t step, int count) {
    for (int i = 0; i < count; ++i, start = Next(start, step)) {
      ++work_;
      if (set.contains(start)) return false;
    }
    return true;
  }

  void TryBox(const CyclicSet& box) {
    const CyclicSet products = Plus(box, multiples_[kInnerAxis]);
    if (products.size() > MostDegrees()) return;
    const CyclicSet barred_to_c = Minus(box, multiples_[kColumnAxis]);
    if (barred_to_c.size() > q_ - masks_) return;
    const CyclicSet barred_to_d = Minus(box, multiples_[kRowAxis]);
    if (barred_to_d.size() > q_ - masks_) return;
    const std::vector<PlacedMasks> all_c = PlaceMasks(barred_to_c, kColumnAxis, products);
    if (all_c.empty()) return;
    const std::vector<PlacedMasks> all_d = PlaceMasks(barred_to_d, kRowAxis, products);
    const CyclicSet useful = Plus(Face(kRowAxis, kColumnAxis), {multiples_[kInnerAxis].back()});
    for (const PlacedMasks& c : all_c) {
      const CyclicSet barred = Minus(useful, c.masks);
      for (const PlacedMasks& d : all_d) {
        if (!Hopeful()) return;
        work_ += 2;
        if (std::ranges::none_of(d.masks, [&](int64_t mask) { return barred.contains(mask); }))
          TryMasks(c, d);
      }
    }
  }

  // The progressions clear of `barred` that add few enough degrees. The other matrix's blocks lie
  // along `axis` and the inner one. A step that shares a factor with q would leak.
  std::vector<PlacedMasks> PlaceMasks(const CyclicSet& barred, Axis axis,
                                      const CyclicSet& products) {
    std::vector<PlacedMasks> placed;
    std::optional<CyclicSet> blocks;
    const auto place = [&](int64_t start, int64_t step) {
      if (!blocks) blocks = Face(axis, kInnerAxis);
      Exponents masks(masks_, start);
      for (int i = 1; i < masks_; ++i) masks[i] = Next(masks[i - 1], step);
      CyclicSet degrees = Plus(*blocks, masks) | products;
      if (degrees.size() <= MostDegrees()) placed.push_back({std::move(masks), std::move(degrees)});
    };
    const Exponents free = barred.Complement();
    for (const int64_t start : free) {
      if (!Hopeful()) break;
      if (masks_ == 1) {
        place(start, 1);
        continue;
      }
      work_ += std::ssize(free);
      for (const int64_t second : free) {
        const int64_t step = Next(second, q_ - start);
        if (2 * step <= q_ && Avoids(barred, Next(second, step), step, masks_ - 2) &&
            std::gcd(step, q_) == 1) {
          place(start, step);
        }
      }
    }
    return placed;
  }

  void TryMasks(const PlacedMasks& c, const PlacedMasks& d) {
    work_ += 8 * c.degrees.words();
    const CyclicSet with_blocks = c.degrees | d.degrees;
    if (with_blocks.size() > MostDegrees()) return;
    const int threshold = (with_blocks | Plus(CyclicSet(q_, c.masks), d.masks)).size();
    if (threshold > MostDegrees()) return;
    DegreeTable table =
        GridBlocks(split_, steps_[kRowAxis], steps_[kInnerAxis], steps_[kColumnAxis]);
    table = {Wrapped(table.a, q_), Wrapped(table.b, q_), c.masks, d.masks, q_};
    if (!NeedsNoScreen(table, spares_)) {
      work_ += kWorkOfAScreen + std::ssize(table.a) * std::ssize(table.b);
      if (!PassesScreen(table, spares_)) return;
    }
    best_ = std::move(table);
    most_ = threshold - 1;
  }

  const Partition split_;
  const std::array<int, 3> lengths_;
  const int masks_;
  const int spares_;
  const int least_;
  int most_;
  int q_ = 0;
  std::array<int, 3> steps_ = {};
  std::array<Exponents, 3> multiples_;  // Of each step, modulo q.
  int64_t work_ = 0;
  std::optional<DegreeTable> best_;
};

}  // namespace

std::optional<DegreeTable> SearchGridTable(Partition split, int masks, int spares, int most) {
  return GridSearch(split, masks, spares, most).Run();
}

// This is experience, not a theorem. A table over the integers takes (M - 1) min(K, L) workers more
// than the floor at T = 1, and no cyclic one with a spare has saved over three quarters of those.
int GridSearchFloor(Partition split, int masks, int spares) {
  const int unwrapped = (split.inner - 1) * std::min(split.k, split.l);
  return ThresholdFloor(split, masks) + (spares > 0 ? (unwrapped + 3) / 4 : 0);
}

}  // namespace sdmm
