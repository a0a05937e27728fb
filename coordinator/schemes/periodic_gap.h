#pragma once

// The periodic-gap framework of Byrne, D'Oliveira and Tait.

#include "coordinator/schemes/scheme.h"

namespace sdmm {

// Picks one table out of a family. A family ignores the parameters that it does not have.
struct Member {
  int k = 1;
  int l = 1;
  int t = 1;
  int r = 1;
  int s = 1;
  int inner = 1;
};

// A = a + [0, K), B = b + P [0, L), C = c + gap(T, P, c_width), D = d + gap(T, P, d_width).
// The shifts are not negative. With an inner split M, A = a + [0, KM) and B gains + [0, M).
struct GapLayout {
  int period;
  int a = 0;
  int b = 0;
  int c = 0;
  int c_width;
  int d = 0;
  int d_width;
};

DegreeTable GapTable(const Member& member, const GapLayout& layout);

// The recovery threshold of a decodable layout, in a time that does not grow with the table.
int GapThreshold(const Member& member, const GapLayout& layout);

// Whether gap(count, period, width) is not an arithmetic progression.
inline bool HasGaps(int count, int period, int width) {
  return width > 1 && width < count && width < period;
}

}  // namespace sdmm
