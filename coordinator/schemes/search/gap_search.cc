// With A = [0, K) and B = P [0, L) fixed modulo q, the useful block U = A + B rules out most places
// for the masks: C avoids U - B, D avoids U - A, and C + D avoids U. While q is near the threshold,
// few periods leave room for T masks, and each width then has few shifts to try.

#include "coordinator/schemes/search/gap_search.h"

#include <algorithm>
#include <bit>
#include <tuple>
#include <utility>

#include "common/base/interruption.h"
#include "coordinator/algebra/dependent_rows.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/masks.h"
#include "coordinator/schemes/search/cyclic_set.h"
#include "coordinator/schemes/search/screen.h"

namespace sdmm {
namespace {

// In operations on words: some tens of milliseconds, and enough to finish for K, L, T <= 8.
constexpr int64_t kMaxSearchWork = 10'000'000;
constexpr size_t kMostTablesKept = 256;

// One width of gap set, as C or as D.
struct MaskShape {
  Exponents masks;
  Exponents shifts;  // Those that keep it, plus the other matrix's blocks, clear of U.
  CyclicSet with_blocks;
};

class GapSearch {
 public:
  explicit GapSearch(const SearchGoal& goal) : goal_(goal), most_(goal.most) {}

  std::vector<DegreeTable> Run() {
    for (q_ = goal_.least + goal_.spares; q_ <= most_ + goal_.spares + goal_.t; ++q_) {
      InterruptionPoint();
      for (const bool transposed : {false, true}) {
        transposed_ = transposed;
        std::tie(k_, l_) = transposed ? std::pair(goal_.l, goal_.k) : std::pair(goal_.k, goal_.l);
        if (transposed && k_ == l_) break;
        for (int period = k_; period <= q_ - k_ && work_ < kMaxSearchWork; ++period) {
          if (UsefulEntriesDiffer(period)) TryPeriod(period);
        }
      }
    }
    std::vector<DegreeTable> tables;
    for (auto& [threshold, table] : found_) {
      if (threshold <= most_) tables.push_back(std::move(table));
    }
    return tables;
  }

 private:
  bool UsefulEntriesDiffer(int period) {
    for (int j = 1, offset = period; j < l_; ++j, ++work_) {
      if (offset < k_ || offset > q_ - k_) return false;
      offset += offset + period < q_ ? period : period - q_;
    }
    return true;
  }

  void TryPeriod(int period) {
    const Exponents a = Interval(k_);
    const Exponents b = Wrapped(Multiples(period, l_), q_);
    const CyclicSet useful = CyclicSet(q_, b) + a;
    work_ += 2 * (k_ + l_ + 16) * useful.words();
    const CyclicSet barred_to_c = useful - b;
    const CyclicSet barred_to_d = useful - a;
    if (std::max(barred_to_c.size(), barred_to_d.size()) > q_ - goal_.t) return;
    const std::vector<MaskShape> c_shapes = ShapesClearOf(barred_to_c, b, period);
    if (c_shapes.empty()) return;
    for (const MaskShape& d : ShapesClearOf(barred_to_d, a, period)) {
      for (const MaskShape& c : c_shapes) {
        const auto [threshold, c_shift, d_shift] = BestShifts(useful, c, d);
        if (threshold > std::min(most_, q_ - goal_.spares)) continue;
        Keep(threshold, {a, b, Wrapped(c_shift + c.masks, q_), Wrapped(d_shift + d.masks, q_), q_});
      }
    }
  }

  std::vector<MaskShape> ShapesClearOf(const CyclicSet& barred, const Exponents& blocks,
                                       int period) {
    const int t = goal_.t;
    const bool allow_gaps = CoalitionWork(t, goal_.least + goal_.spares, q_) <= kMaxCheckWork;
    std::vector<MaskShape> shapes;
    for (int width = 1; width <= t; ++width) {
      if (width > 1 && width < t && (!allow_gaps || width >= period)) continue;
      work_ += (t + 16) * barred.words();
      Exponents masks = Wrapped(Gap(t, period, width), q_);
      Exponents shifts = (barred - masks).Complement();
      if (shifts.empty() || !SpreadsEvenly(masks, q_)) continue;
      CyclicSet with_blocks = CyclicSet(q_, blocks) + masks;
      shapes.push_back({std::move(masks), std::move(shifts), std::move(with_blocks)});
    }
    return shapes;
  }

  // The threshold, which is above q if no shifts decode, and the shifts of C and D.
  std::tuple<int, int64_t, int64_t> BestShifts(const CyclicSet& useful, const MaskShape& c,
                                               const MaskShape& d) {
    std::tuple<int, int64_t, int64_t> best = {q_ + 1, 0, 0};
    const int words = useful.words();
    work_ += 3 * (goal_.t + 8) * words;
    const CyclicSet both = CyclicSet(q_, c.masks) + d.masks;
    if (work_ > kMaxSearchWork || k_ * l_ + both.size() > most_) return best;
    const CyclicSet barred_sums = useful - c.masks - d.masks;
    for (const int64_t c_shift : c.shifts) {
      work_ += std::ssize(d.shifts);
      for (const int64_t d_shift : d.shifts) {
        const int64_t sum = c_shift + d_shift;
        if (barred_sums.contains(sum)) continue;
        work_ += 3 * words;
        int threshold = k_ * l_;
        for (int i = 0; i < words; ++i) {
          threshold +=
              std::popcount(c.with_blocks.Word(i, c_shift) | d.with_blocks.Word(i, d_shift) |
                            both.Word(i, sum < q_ ? sum : sum - q_));
        }
        best = std::min(best, {threshold, c_shift, d_shift});
      }
      if (work_ > kMaxSearchWork) break;
    }
    return best;
  }

  void Keep(int threshold, DegreeTable table) {
    const int shares = threshold + goal_.spares;
    work_ += 20 * goal_.t * goal_.t;
    if (PrivacyCheckWork(table, shares) > kMaxCheckWork) return;
    if (NeedsNoScreen(table, goal_.spares)) {
      most_ = threshold;
      std::erase_if(found_, [&](const auto& entry) { return entry.first > most_; });
    } else if (found_.size() >= kMostTablesKept) {
      return;
    }
    found_.emplace_back(threshold, transposed_ ? Transposed(std::move(table)) : std::move(table));
  }

  const SearchGoal goal_;
  int most_;
  int q_ = 0;
  int k_ = 0;
  int l_ = 0;
  bool transposed_ = false;
  int64_t work_ = 0;
  std::vector<std::pair<int, DegreeTable>> found_;
};

}  // namespace

std::vector<DegreeTable> SearchGapTables(const SearchGoal& goal) { return GapSearch(goal).Run(); }

}  // namespace sdmm
