// Simulated annealing by heat bath: take one exponent out, and put it back at a place drawn with
// Boltzmann weights. The energy is the number of interference entries, with penalties for useful
// entries that collide and for masks that bunch up modulo a divisor of q.

#include "coordinator/table_search/annealing.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <map>
#include <random>
#include <set>

#include "common/field/modulus.h"
#include "coordinator/schemes/degree_table.h"
#include "coordinator/schemes/search/screen.h"

namespace sdmm {
namespace {

constexpr size_t kTablesPerThreshold = 16;

// In units of one interference entry. These found known tables most often for the time spent.
constexpr double kHot = 1.0;
constexpr double kCold = 0.55;
constexpr double kCollisionEnergy = 2.5;
constexpr double kBunchingEnergy = 1.5;

int Count(uint64_t set) { return std::popcount(set); }
int Count(Uint128 set) {
  return Count(static_cast<uint64_t>(set)) + Count(static_cast<uint64_t>(set >> 64));
}

template <typename Bits>  // A set of residues.
class Annealer {
 public:
  Annealer(Partition split, int masks, int q, int most)
      : k_(split.k), l_(split.l), t_(masks), q_(q), most_(most), bunching_(2 * q), random_(q) {
    for (int divisor = 2; divisor <= q; ++divisor) {
      if (q % divisor != 0) continue;
      for (int i = 0; i < 2 * q; i += divisor)
        bunching_[i] += (divisor == q ? 4 : 1) * kBunchingEnergy;
    }
    for (double& noise : gumbel_) noise = -std::log(-std::log((Below(1 << 20) + 0.5) / (1 << 20)));
  }

  // Each run starts from a periodic useful block, and settles the masks before the blocks move.
  std::vector<DegreeTable> Search(int runs) {
    for (int run = 0; run < runs; ++run) {
      sets_ = {Interval(k_), {}, Interval(t_), Interval(t_)};
      for (int tries = 0; tries < 4; ++tries) {
        sets_[kB] = Wrapped(Multiples(1 + Below(q_ / 2), l_), q_);
        if (Count(Sum(sets_[kA], Sum(sets_[kB], 1))) == k_ * l_) break;
      }
      Cool(100, /*move_blocks=*/false);
      Cool(2000, /*move_blocks=*/true);
    }
    std::vector<DegreeTable> tables;
    for (const auto& [threshold, some] : found_)
      tables.insert(tables.end(), some.begin(), some.end());
    return tables;
  }

 private:
  enum Set { kA, kB, kC, kD };

  int Below(size_t bound) { return static_cast<int>(random_() % bound); }

  Bits Rotated(Bits set, int64_t shift) const {
    return (set << shift | set >> (q_ - shift)) & ((Bits{1} << q_) - 1);
  }

  Bits Sum(const Exponents& shifts, Bits set, int skipped = -1) const {
    Bits sum = 0;
    for (int i = 0; i < std::ssize(shifts); ++i) sum |= i == skipped ? 0 : Rotated(set, shifts[i]);
    return sum;
  }

  void Cool(int moves, bool move_blocks) {
    for (int move = 0; move < moves; ++move) {
      int index = Below(2 * t_ + (move_blocks ? k_ + l_ : 0));
      int set = kD;
      for (; index >= std::ssize(sets_[set]); --set) index -= static_cast<int>(sets_[set].size());
      Move(set, index, kHot + (kCold - kHot) * move / moves);
    }
  }

  void Move(int set, int index, double temperature) {
    const bool is_mask = set >= kC;
    const int side = set % 2;
    const Bits blocks = Sum(sets_[kB - side], 1);
    const Bits masks = Sum(sets_[kD - side], 1);
    const int block_index = is_mask ? -1 : index;
    const Bits useful = Sum(sets_[kA + side], blocks, block_index);
    const Bits interference = Sum(sets_[kA + side], masks, block_index) |
                              Sum(sets_[kC + side], blocks | masks, is_mask ? index : -1);
    Bits adds_useful = is_mask ? 0 : blocks;
    Bits adds_interference = is_mask ? blocks | masks : masks;
    const double* noise = &gumbel_[Below(gumbel_.size() - q_)];
    double least = std::numeric_limits<double>::infinity();
    int threshold = 0;  // 0 if it does not decode.
    for (int place = 0; place < q_; ++place) {
      const Bits others = interference | adds_interference;
      const int collisions = k_ * l_ - Count((useful | adds_useful) & ~others);
      double energy = Count(others) + kCollisionEnergy * collisions - temperature * noise[place];
      for (int i = 0; is_mask && energy < least && i < t_; ++i) {
        if (i != index) energy += bunching_[place - sets_[set][i] + q_];
      }
      if (energy < least) {
        least = energy;
        sets_[set][index] = place;
        threshold = collisions == 0 ? k_ * l_ + Count(others) : 0;
      }
      adds_useful = Rotated(adds_useful, 1);
      adds_interference = Rotated(adds_interference, 1);
    }
    if (threshold != 0 && threshold <= most_) Record(threshold);
  }

  // Sorted and shifted to start at 0, so that a table met again is seldom kept twice.
  void Record(int threshold) {
    std::vector<DegreeTable>& tables = found_[threshold];
    if (tables.size() == kTablesPerThreshold || !SpreadsEvenly(sets_[kC], q_) ||
        !SpreadsEvenly(sets_[kD], q_)) {
      return;
    }
    const auto tidy = [&](Set set) {
      const Exponents& blocks = sets_[set % 2];
      Exponents shifted =
          Wrapped(-*std::min_element(blocks.begin(), blocks.end()) + sets_[set], q_);
      std::sort(shifted.begin(), shifted.end());
      return shifted;
    };
    DegreeTable table = {tidy(kA), tidy(kB), tidy(kC), tidy(kD), q_};
    if (seen_.insert({table.a, table.b, table.c, table.d}).second && PassesScreen(table, 0)) {
      tables.push_back(std::move(table));
    }
  }

  const int k_, l_, t_, q_, most_;
  std::vector<double> bunching_;  // The penalty for two masks, by their difference plus q.
  std::mt19937_64 random_;
  std::array<double, 4096> gumbel_{};  // The least of energy - noise is a Boltzmann draw.
  std::array<Exponents, 4> sets_;
  std::set<std::array<Exponents, 4>> seen_;
  std::map<int, std::vector<DegreeTable>> found_;
};

}  // namespace

std::vector<DegreeTable> AnnealTables(Partition split, int masks, int q, int most, int runs) {
  return q < 64 ? Annealer<uint64_t>(split, masks, q, most).Search(runs)
                : Annealer<Uint128>(split, masks, q, most).Search(runs);
}

}  // namespace sdmm
