#include "coordinator/algebra/roots_of_unity.h"

#include <algorithm>

namespace sdmm {

Modulus PrimeBelow(uint64_t bound, int64_t cycle) {
  const auto step = static_cast<uint64_t>(std::max<int64_t>(cycle, 1));
  uint64_t candidate = (bound - 2) / step * step + 1;
  while (!IsPrime(candidate)) candidate -= step;
  return *Modulus::Create(candidate);
}

uint64_t RootOfUnity(const Modulus& modulus, int64_t order) {
  for (uint64_t base = 1;; ++base) {
    const uint64_t root = modulus.Pow(base, (modulus.value() - 1) / order);
    const auto has_order = [&](int64_t divisor) {
      return divisor < order && modulus.Pow(root, divisor) == 1;
    };
    bool primitive = true;
    for (int64_t i = 1; primitive && i * i <= order; ++i) {
      primitive = order % i != 0 || !(has_order(i) || has_order(order / i));
    }
    if (primitive) return root;
  }
}

}  // namespace sdmm
