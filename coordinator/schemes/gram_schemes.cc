#include "coordinator/schemes/gram_schemes.h"

#include <utility>

#include "coordinator/schemes/degree_table.h"

namespace sdmm {

std::vector<Scheme> GramSchemes(int blocks, int masks) {
  const Partition split = {1, 1, blocks};
  DegreeTable table = GridBlocks(split, 0, 1, 0);
  table.c = table.d = blocks + Interval(masks);
  std::vector<Scheme> schemes;
  const auto add = [&](const char* label) {
    absl::StatusOr<Scheme> scheme = MakeScheme("gram", label, split, table);
    if (!scheme.ok()) return;
    scheme->gram = true;
    schemes.push_back(*std::move(scheme));
  };
  add("Gram");
  // The highest degree, 2P + 2T - 2, then wraps round to just below the useful one.
  table.cycle = blocks + 2 * masks;
  if (blocks > 1) add("cyclic Gram");
  return schemes;
}

}  // namespace sdmm
