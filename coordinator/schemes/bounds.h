#pragma once

#include "coordinator/schemes/scheme.h"

namespace sdmm {

// KL + (K L T^2)^(1/3), rounded up: no table over the integers needs fewer workers (Byrne,
// D'Oliveira and Tait). The proof does not cover cyclic tables.
int LowerBound(int k, int l, int masks);

// KML + K + L + 2T - 2, for an inner split M: no family's table needs fewer workers. It is not a
// theorem about all tables. It is exact for T = 1, for inner splits, and for outer ones with L = 1.
int ThresholdFloor(Partition split, int masks);

}  // namespace sdmm
