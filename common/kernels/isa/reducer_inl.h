// Carries within a Sum, and reduces it modulo p by long division in double precision, rounding to
// nearest. See target.h for how this is included.
//
// Overflow: every remainder below is an integer of magnitude under 2^53, scaled by a power of two,
// so the FMA that forms it is exact. A quotient need only be an integer near the true one: for a
// dividend v, it leaves a remainder within p + v / 2^52 of zero.

// Whether whole products are added to the low word, so that it fills up before the sum ends.
constexpr bool kNeedsCarries = kLowBits == 32;

SDMM_INLINE void Carry(Sum& sum) {
  if constexpr (kNeedsCarries) {
    sum.high += sum.low >> kLowBits;
    sum.low &= (uint64_t{1} << kLowBits) - 1;
  }
}

// Keeps the compiler from regrouping the additions of an unrolled loop, which spills registers.
SDMM_INLINE void Settle(Sum& sum) {
  SDMM_HOLD_IN_REGISTER(sum.low);
  if constexpr (!kNeedsCarries) SDMM_HOLD_IN_REGISTER(sum.high);
}

class Reducer {
 public:
  explicit Reducer(const Modulus& modulus)
      : by_half_word_(MakeDivisor(modulus, 32)),
        by_low_word_(MakeDivisor(modulus, kLowBits)),
        unscaled_(MakeDivisor(modulus, 0)),
        prime_(modulus.value()) {}

  SDMM_INLINE Words operator()(Sum sum) const {
    if constexpr (kNeedsCarries) return Short(sum);
    const Words high = CarriedHigh(sum);  // Below 2^62.
    // Taking off one p too few leaves a positive value below 2^51.
    const Reals rest = Remainder(ToReals(high >> 32), by_half_word_, kRounder + 1);
    return Finish(Fma(rest, BroadcastReal(0x1p32), ToReals(high & 0xFFFFFFFF)), sum.low);
  }

  // For a sum below 2^103 and below 2^52 kLowBase.
  SDMM_INLINE Words Short(Sum sum) const { return Finish(ToReals(CarriedHigh(sum)), sum.low); }

 private:
  // Adding this to a value above -2^51 rounds it to an integer.
  static constexpr double kRounder = 0x3p51;
  static constexpr uint64_t kLowBase = uint64_t{1} << kLowBits;

  // p divided by a power of two, which spares multiplying the dividend by it.
  struct Divisor {
    double negated;
    double inverse;
  };

  static Divisor MakeDivisor(const Modulus& modulus, int bits) {
    const auto prime = static_cast<double>(modulus.value());
    const auto scale = static_cast<double>(uint64_t{1} << bits);
    return {.negated = -prime / scale, .inverse = 1 / prime * scale};
  }

  SDMM_INLINE static Words CarriedHigh(Sum sum) { return sum.high + (sum.low >> kLowBits); }

  SDMM_INLINE static Reals Remainder(Reals value, Divisor divisor, double offset = kRounder) {
    const Reals quotient =
        Fma(value, BroadcastReal(divisor.inverse), BroadcastReal(kRounder)) - offset;
    return Fma(quotient, BroadcastReal(divisor.negated), value);
  }

  // The residue of high * kLowBase + low % kLowBase, which is in [0, 2^103).
  SDMM_INLINE Words Finish(Reals high, Words low) const {
    // Within 2^50 + 2^51 of the low digit, which is below 2^52.
    const Reals rest =
        Fma(Remainder(high, by_low_word_), BroadcastReal(kLowBase), ToReals(low % kLowBase));
    // This quotient is below 2^51 and rounds to a unit, so the remainder is strictly within p of 0.
    const Words centred = Bits(Remainder(rest, unscaled_) + kRounder);
    return Fold(centred + (prime_ - std::bit_cast<uint64_t>(kRounder)), Broadcast(prime_));
  }

  Divisor by_half_word_;
  Divisor by_low_word_;
  Divisor unscaled_;
  uint64_t prime_;
};
