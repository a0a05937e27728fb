// The loops of byte_product.cc on AMX, given avx512_inl.h. See target.h for how this is included.
//
// Layout: a strip is 32 rows of the left factor or 32 columns of the right one. For each step of 64
// inner positions it holds two tile registers' worth, 1 KiB each. Within a step, place 4j + q holds
// position 16q + j, on both sides. Sums are stored in blocks of 32 by 32, each block by rows.
//
// Overflow: a residue's eight bytes, weighed by signed bytes, total less than 2^18. A product of
// signed bytes is at most 2^14, so a sum of kMaxByteDepth = 2^12 of them is at most 2^26. Its bits
// above the twelfth fit 16 signed bits, and folding them down leaves less than 2^22 for Centre.
// The rounding arguments are at Centre and JoinVector.

using Ints [[gnu::vector_size(64)]] = int32_t;
using Floats [[gnu::vector_size(64)]] = float;

constexpr size_t kTileRowBytes = 64;
constexpr size_t kTileRows = 16;
constexpr size_t kTileBytes = kTileRows * kTileRowBytes;
constexpr size_t kStepBytes = 2 * kTileBytes;
constexpr size_t kBlockSums = kStripWidth * kStripWidth;
static_assert(kStripWidth == 2 * kTileRows && kStripStep == kTileRowBytes);
static_assert(kAmxBlocking.block_depth <= kMaxByteDepth && kMaxByteDepth <= 4096);

SDMM_INLINE __m512i RawInts(Ints ints) { return reinterpret_cast<__m512i>(ints); }
SDMM_INLINE Ints AsInts(__m512i raw) { return reinterpret_cast<Ints>(raw); }
SDMM_INLINE __m512i BroadcastInt(int32_t value) { return RawInts(Ints{} + value); }
SDMM_INLINE __m512i ShiftInts(__m512i raw, int bits) {
  using Unsigned [[gnu::vector_size(64)]] = uint32_t;
  return reinterpret_cast<__m512i>(reinterpret_cast<Unsigned>(raw) << bits);
}
SDMM_INLINE Floats BroadcastFloat(float value) { return value - Floats{}; }

// x - m round(x/m) in the low byte of each lane, for |x| < 2^22.
//
// Rounding: x/m is estimated to within 2^22/m * 2^-24 = 1/4m. For odd m it is at least 1/2m from a
// half, so the quotient is the nearest integer, and the result is at most 127 in magnitude. For
// m = 256 the result may be 128, and the byte -128 is congruent to that.
SDMM_INLINE __m512i Centre(__m512i x, const ByteModulus& m) {
  const Floats rounder = BroadcastFloat(0x3p22F);  // Adding it leaves an integer in the low bits.
  const Floats real = __builtin_convertvector(AsInts(x), Floats);
  const Floats quotient = _mm512_fmadd_ps(real, BroadcastFloat(m.inverse), rounder) - rounder;
  const Floats rest = _mm512_fnmadd_ps(quotient, BroadcastFloat(static_cast<float>(m.value)), real);
  return reinterpret_cast<__m512i>(rest + rounder);
}

// The low and the high four bytes of 16 residues.
struct Halves {
  __m512i low;
  __m512i high;
};

// Sets the top byte of each residue above p/2 to 1, which centres it once the bytes are weighed.
SDMM_INLINE __m512i MarkLarge(Words residues, uint64_t prime) {
  const __mmask8 large = _mm512_cmpgt_epu64_mask(Raw(residues), Raw(Broadcast(prime / 2)));
  return _mm512_mask_or_epi64(Raw(residues), large, Raw(residues),
                              Raw(Broadcast(uint64_t{1} << 56)));
}

// Sixteen entries of a row from `col` on. Beyond the view they are zeros.
SDMM_INLINE Halves ReadHalves(ConstResidueView view, size_t row, size_t col, uint64_t prime) {
  if (row >= view.rows) return {BroadcastInt(0), BroadcastInt(0)};
  const __m512i first = MarkLarge(LoadWithin(view.row(row), col, view.cols), prime);
  const __m512i second = MarkLarge(LoadWithin(view.row(row), col + kLanes, view.cols), prime);
  const Ints even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
  return {_mm512_permutex2var_epi32(first, RawInts(even), second),
          _mm512_permutex2var_epi32(first, RawInts(even + 1), second)};
}

// Writes one row of a tile register into each plane: lane j gets a byte for lane j of each of four.
SDMM_INLINE void WriteTileRow(const ByteBasis& basis, ByteWeights ByteModulus::*side,
                              const Halves (&four)[4], BytePlanes out) {
  constexpr uint64_t kOddBytes = 0xAAAAAAAAAAAAAAAA;
  constexpr uint32_t kOddPairs = 0xAAAAAAAA;
  for (size_t i = 0; i < basis.count; ++i) {
    const ByteModulus& m = basis.moduli[i];
    __m512i bytes[4];
    SDMM_UNROLL for (size_t q = 0; q < 4; ++q) {
      const __m512i low =
          _mm512_dpbusd_epi32(BroadcastInt(0), four[q].low, BroadcastInt((m.*side).low));
      bytes[q] = Centre(_mm512_dpbusd_epi32(low, four[q].high, BroadcastInt((m.*side).high)), m);
    }
    const __m512i low = _mm512_mask_blend_epi8(kOddBytes, bytes[0], ShiftInts(bytes[1], 8));
    const __m512i high = _mm512_mask_blend_epi8(kOddBytes, bytes[2], ShiftInts(bytes[3], 8));
    _mm512_stream_si512(reinterpret_cast<__m512i*>(out.plane(i)),
                        _mm512_mask_blend_epi16(kOddPairs, low, ShiftInts(high, 16)));
  }
}

inline void PackLeftBytes(const ByteBasis& basis, ConstResidueView a, BytePlanes strip) {
  for (size_t row = 0; row < kStripWidth; ++row) {
    for (size_t k = 0; k < a.cols; k += kStripStep) {
      Halves four[4];
      SDMM_UNROLL for (size_t q = 0; q < 4; ++q) {
        four[q] = ReadHalves(a, row, k + kTileRows * q, basis.prime);
      }
      WriteTileRow(basis, &ByteModulus::left, four,
                   strip.From(k * kStripWidth + row * kTileRowBytes));
    }
  }
  _mm_sfence();  // Streaming stores are not ordered with the others.
}

inline void PackRightBytes(const ByteBasis& basis, ConstResidueView b, size_t depth,
                           BytePlanes step) {
  for (size_t j = 0; j < kTileRows; ++j) {
    for (size_t col = 0; col < PadTo(b.cols, kStripWidth); col += kTileRows) {
      Halves four[4];
      SDMM_UNROLL for (size_t q = 0; q < 4; ++q) {
        four[q] = ReadHalves(b, kTileRows * q + j, col, basis.prime);
      }
      const size_t in_strip = col % kStripWidth;
      WriteTileRow(basis, &ByteModulus::right, four,
                   step.From((col - in_strip) * depth + (in_strip + j) * kTileRowBytes));
    }
  }
  _mm_sfence();
}

// One block of sums, to signed bytes.
SDMM_INLINE void ReduceSums(const int32_t* sums, const ByteModulus& m, int8_t* out) {
  constexpr __mmask16 kAllInts = 0xFFFF;
  const __m512i fold = BroadcastInt(4096 % m.value);
  for (size_t at = 0; at < kBlockSums; at += 16) {
    const Ints x = AsInts(Raw(Load(sums + at)));
    const __m512i folded = _mm512_dpwssd_epi32(RawInts(x & 4095), RawInts(x >> 12), fold);
    const __m128i bytes = _mm512_maskz_cvtepi32_epi8(kAllInts, Centre(folded, m));
    std::memcpy(out + at, &bytes, sizeof(bytes));
  }
}

// The operand of LDTILECFG: eight registers of the full size. It is a constant because GCC's
// intrinsic admits to reading only eight bytes, so stores to the others could be dropped.
struct alignas(64) TileConfig {
  uint8_t palette = 1;
  uint8_t start_row = 0;
  uint8_t reserved[14] = {};
  uint16_t row_bytes[16] = {64, 64, 64, 64, 64, 64, 64, 64};
  uint8_t rows[16] = {16, 16, 16, 16, 16, 16, 16, 16};
};
constexpr TileConfig kTileConfig;
static_assert(sizeof(kTileConfig) == 64);

// Registers 0 to 3 hold the sums, 4 and 5 the left strip's step, and 6 and 7 the right one's. The
// right strips stream through, so that the left one stays in the L1 cache. Each step also
// prefetches `lines` cache lines from `next` on.
SDMM_INLINE void MultiplyStrips(const int8_t* a, const int8_t* b, size_t depth, const int8_t* next,
                                size_t lines, int32_t* sums) {
  _tile_zero(0);
  _tile_zero(1);
  _tile_zero(2);
  _tile_zero(3);
  for (size_t k = 0; k < depth; k += kStripStep, a += kStepBytes, b += kStepBytes) {
    _tile_loadd(4, a, kTileRowBytes);
    _tile_stream_loadd(6, b, kTileRowBytes);
    _tile_dpbssd(0, 4, 6);
    _tile_stream_loadd(7, b + kTileBytes, kTileRowBytes);
    _tile_dpbssd(1, 4, 7);
    _tile_loadd(5, a + kTileBytes, kTileRowBytes);
    _tile_dpbssd(2, 5, 6);
    _tile_dpbssd(3, 5, 7);
    for (size_t line = 0; line < lines; ++line, next += 64) __builtin_prefetch(next, 0, 2);
  }
  constexpr size_t kSumRowBytes = kStripWidth * sizeof(int32_t);
  _tile_stored(0, sums, kSumRowBytes);
  _tile_stored(1, sums + kTileRows, kSumRowBytes);
  _tile_stored(2, sums + kBlockSums / 2, kSumRowBytes);
  _tile_stored(3, sums + kBlockSums / 2 + kTileRows, kSumRowBytes);
  asm volatile("" ::: "memory");
}

// The tile registers belong to the thread, so each call sets them up. Releasing them spares the
// system 8 KiB of state at every later switch of threads.
inline void MultiplyBytes(const ByteModulus& modulus, const int8_t* left, const int8_t* right,
                          Dimensions shape, int8_t* out) {
  const ByteModulus m = modulus;  // Stores of bytes could otherwise be taken to change it.
  const size_t strip_bytes = kStripWidth * shape.inner;
  const size_t strips = shape.cols / kStripWidth;
  // Each right strip brings its share of the next left strip into the L2 cache.
  const size_t lines = CeilDiv(kStepBytes / 64, strips);
  alignas(64) int32_t sums[kBlockSums];
  _tile_loadconfig(&kTileConfig);
  for (size_t row = 0; row < shape.rows; row += kStripWidth, left += strip_bytes) {
    for (size_t strip = 0; strip < strips; ++strip, out += kBlockSums) {
      const int8_t* const next = left + strip_bytes + strip * lines * shape.inner;
      MultiplyStrips(left, right + strip * strip_bytes, shape.inner, next, lines, sums);
      ReduceSums(sums, m, out);
    }
  }
  _tile_release();
}

SDMM_INLINE Reals Nearest(Reals x) { return _mm512_maskz_roundscale_pd(kAllLanes, x, 0); }

SDMM_INLINE void AddMultiple(Reals& high, Reals& low, Reals times, SplitResidue residue) {
  high = Fma(times, BroadcastReal(residue.high), high);
  low = Fma(times, BroadcastReal(residue.low), low);
}

// Eight residues, from their bytes y. The integer that they stand for is the sum of the y M/m, less
// M times the integer nearest to the sum of the y/m.
//
// Rounding: that sum is below 8 and is off by less than 2^-45, which the margin in ModuliNeeded
// covers. `high` and `low` total 16 products of a byte and 25 bits, so they are exact. Together
// they are at most 2^11 p, so the quotient by p is all but the nearest, and the remainder is an
// exact integer within p of zero.
SDMM_INLINE Words JoinVector(const ByteBasis& basis, double prime_inverse, BytePlanes bytes) {
  Reals fraction = {};
  Reals high = {};
  Reals low = {};
  SDMM_UNROLL for (size_t i = 0; i < basis.count; ++i) {
    const __m128i eight = _mm_loadl_epi64(reinterpret_cast<const __m128i*>(bytes.plane(i)));
    const Reals y = ToReals(Bits(_mm512_maskz_cvtepi8_epi64(kAllLanes, eight)));
    fraction = Fma(y, BroadcastReal(basis.moduli[i].precise_inverse), fraction);
    AddMultiple(high, low, y, basis.moduli[i].cofactor);
  }
  AddMultiple(high, low, Nearest(fraction), basis.minus_product);
  high *= BroadcastReal(1 << SplitResidue::kLowBits);
  const Reals quotient = Nearest((high + low) * prime_inverse);
  const Reals p = ToReals(Broadcast(basis.prime));
  const Words rest = Bits(_mm512_cvtpd_epi64(Fma(-quotient, p, high) + low));
  return Fold(rest + basis.prime, Broadcast(basis.prime));
}

inline void JoinBytes(const ByteBasis& basis, BytePlanes strip, ResidueView c, bool accumulate) {
  const Words p = Broadcast(basis.prime);
  const double prime_inverse = 1 / static_cast<double>(basis.prime);
  // Whole cache lines can be written without first reading them.
  const bool stream = !accumulate && reinterpret_cast<uintptr_t>(c.data) % sizeof(Words) == 0 &&
                      c.stride % kLanes == 0;
  for (size_t left = 0; left < c.cols; left += kStripWidth) {
    const size_t end = std::min(left + kStripWidth, c.cols);
    for (size_t i = 0; i < c.rows; ++i) {
      uint64_t* const row = c.row(i);
      if (!stream && end + kStripWidth <= c.cols) Prefetch(row + end, kStripWidth);
      for (size_t col = left; col < end; col += kLanes) {
        Words residues =
            JoinVector(basis, prime_inverse, strip.From((left + i) * kStripWidth + col - left));
        if (accumulate) residues = Fold(residues + LoadWithin(row, col, end), p);
        if (stream && col + kLanes <= end) {
          _mm512_stream_si512(reinterpret_cast<__m512i*>(row + col), Raw(residues));
        } else {
          StoreWithin(row, col, end, residues);
        }
      }
    }
  }
  _mm_sfence();
}

constexpr ByteLoops kByteLoops = {.blocking = kAmxBlocking,
                                  .pack_left = PackLeftBytes,
                                  .pack_right = PackRightBytes,
                                  .multiply = MultiplyBytes,
                                  .join = JoinBytes};
