#include "coordinator/schemes/members.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "coordinator/schemes/degree_table.h"

namespace sdmm {
namespace {

// The useful block and C + B.
int LeastThreshold(const Member& m, const GapLayout& layout) {
  return m.k * m.l + m.t + (m.l - 1) * std::min({layout.c_width, layout.period, m.t});
}

// Comparing all T^2 members of a family takes a tenth of a second for each split at T = 256, and
// neighbours differ little. So with many masks, only widths of up to four binary digits may leave
// gaps.
bool IsWidthTried(const Family& family, int masks, unsigned width) {
  constexpr int kMostMasksForEveryWidth = 32;
  return family.parameters < 2 || masks <= kMostMasksForEveryWidth ||
         width >> std::countr_zero(width) < 16;
}

void AddLayouts(const Family& family, Choice choice, bool allow_gaps, std::vector<Choice>& out) {
  Member& member = choice.member;
  int best = std::numeric_limits<int>::max();
  int second_best = best;
  for (member.r = 1; member.r <= (family.parameters > 0 ? member.t : 1); ++member.r) {
    for (member.s = 1; member.s <= (family.parameters > 1 ? member.t : 1); ++member.s) {
      if (!family.admits(member)) continue;
      const GapLayout layout = family.layout(member);
      const bool c_has_gaps = HasGaps(member.t, layout.period, layout.c_width);
      // C does not depend on s.
      if (c_has_gaps && !(allow_gaps && IsWidthTried(family, member.t, member.r))) break;
      const bool d_has_gaps = HasGaps(member.t, layout.period, layout.d_width);
      if (d_has_gaps && !(allow_gaps && IsWidthTried(family, member.t, member.s))) continue;
      choice.gapped_sets = c_has_gaps + d_has_gaps;
      if (choice.gapped_sets == 2 && LeastThreshold(member, layout) > second_best) continue;
      choice.threshold =
          family.threshold != nullptr ? family.threshold(member) : GapThreshold(member, layout);
      out.push_back(choice);
      second_best = std::min(second_best, std::max(best, choice.threshold));
      best = std::min(best, choice.threshold);
    }
  }
}

}  // namespace

std::vector<Choice> BestChoices(const Family& family, Partition split, int masks, bool allow_gaps) {
  std::vector<Choice> choices;
  if (!family.Cuts(split)) return choices;
  for (const bool transposed : {false, true}) {
    if (transposed && split.k == split.l) break;
    Member member = {.k = split.k, .l = split.l, .t = masks, .inner = split.inner};
    if (transposed) std::swap(member.k, member.l);
    if (family.layout != nullptr) AddLayouts(family, {member, transposed}, allow_gaps, choices);
    if (family.table != nullptr && family.admits(member)) {
      choices.push_back({member, transposed, family.threshold(member)});
    }
  }
  std::vector<Choice> kept;
  while (!choices.empty()) {
    const auto best =
        std::min_element(choices.begin(), choices.end(), [](const Choice& x, const Choice& y) {
          return std::tie(x.threshold, x.gapped_sets) < std::tie(y.threshold, y.gapped_sets);
        });
    kept.push_back(*best);
    choices.erase(best);
    const int gapped_sets = kept.back().gapped_sets;
    if (gapped_sets == 0 || kept.size() >= 2) {
      std::erase_if(choices, [&](const Choice& other) { return other.gapped_sets >= gapped_sets; });
    }
  }
  return kept;
}

absl::StatusOr<Scheme> BuildChoice(const Family& family, Partition split, const Choice& choice) {
  const Member& member = choice.member;
  std::string label = family.title;
  if (family.parameters == 1) absl::StrAppend(&label, "(r=", member.r, ")");
  if (family.parameters == 2) absl::StrAppend(&label, "(r=", member.r, ", s=", member.s, ")");
  DegreeTable table =
      family.layout != nullptr ? GapTable(member, family.layout(member)) : family.table(member);
  if (!choice.transposed) return MakeScheme(family.name, label, split, std::move(table));
  return MakeScheme(family.name, label + " transposed", split, Transposed(std::move(table)));
}

}  // namespace sdmm
