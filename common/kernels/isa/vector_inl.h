// Vectors of kLanes lanes, and what needs no intrinsic. See target.h for how this is included.

using Words [[gnu::vector_size(8 * kLanes)]] = uint64_t;
using Reals [[gnu::vector_size(8 * kLanes)]] = double;

// Stands for high * 2^kLowBits + low in each lane.
struct Sum {
  Words low;
  Words high;
};

template <typename Vector>
SDMM_INLINE Words Bits(Vector vector) {
  return reinterpret_cast<Words>(vector);
}
SDMM_INLINE Reals FromBits(Words words) { return reinterpret_cast<Reals>(words); }

SDMM_INLINE Words Broadcast(uint64_t word) { return Words{} + word; }
SDMM_INLINE Reals BroadcastReal(double real) { return real - Reals{}; }

SDMM_INLINE Words Load(const void* from) {
  Words words;
  std::memcpy(&words, from, sizeof(words));
  return words;
}
SDMM_INLINE void Store(void* to, Words words) { std::memcpy(to, &words, sizeof(words)); }

SDMM_INLINE uint64_t AddLanes(Words words) {
  uint64_t total = 0;
  SDMM_UNROLL for (size_t lane = 0; lane < kLanes; ++lane) total += words[lane];
  return total;
}

SDMM_INLINE void AddWords(Sum& sum, Words words) { sum.low += words; }
