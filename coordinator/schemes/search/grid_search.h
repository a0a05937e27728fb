#pragma once

#include <optional>

#include "coordinator/schemes/scheme.h"

namespace sdmm {

// The cyclic table with the fewest workers, and at most `most`, that a fixed amount of work finds
// among those whose blocks are GridBlocks and whose masks are progressions. It decodes without any
// `spares` of its replies, and its privacy can be proved. Has interruption points.
std::optional<DegreeTable> SearchGridTable(Partition split, int masks, int spares, int most);

// The fewest workers that the search is expected to reach, in constant time.
int GridSearchFloor(Partition split, int masks, int spares);

}  // namespace sdmm
