#pragma once

namespace sdmm {

// KL + (K L T^2)^(1/3), rounded up: no table over the integers needs fewer workers (Byrne,
// D'Oliveira and Tait). The proof does not cover cyclic tables.
int LowerBound(int k, int l, int masks);

}  // namespace sdmm
