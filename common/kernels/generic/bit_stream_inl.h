// Packs and unpacks kLanes residues at a time, where they fill whole bytes. See isa/target.h for
// how this is included. A shift by 64 bits or more gives zero.

// The number of leading vectors whose full width lies within the packed bytes.
inline size_t WholeVectors(const Modulus& modulus, size_t count) {
  const size_t bytes = PackedBytes(modulus, count);
  if (kLanes * modulus.bits() % 8 != 0 || bytes < sizeof(Words)) return 0;
  return std::min(count / kLanes, (bytes - sizeof(Words)) / PackedBytes(modulus, kLanes) + 1);
}

inline size_t PackVectors(const Modulus& modulus, std::span<const uint64_t> residues,
                          char* packed) {
  const size_t bits = modulus.bits();
  if (bits < 21) return 0;
  // A packed word holds the end of one residue and the starts of at most three more, or of two if
  // they have 32 bits.
  Words first = {};
  Words skipped = {};
  for (size_t word = 0; word < kLanes; ++word) {
    first[word] = 64 * word / bits;
    skipped[word] = 64 * word % bits;
  }
  const size_t vectors = WholeVectors(modulus, residues.size());
  const size_t step = PackedBytes(modulus, kLanes);
  for (size_t v = 0; v < vectors; ++v) {
    const Words words = Load(&residues[v * kLanes]);
    Words joined = ShiftRight(Permute(words, first), skipped) |
                   ShiftLeft(Permute(words, first + 1), bits - skipped) |
                   ShiftLeft(Permute(words, first + 2), 2 * bits - skipped);
    if (bits < 32) joined |= ShiftLeft(Permute(words, first + 3), 3 * bits - skipped);
    // What lands beyond `step` bytes is overwritten by the residues that follow.
    Store(packed + v * step, joined);
  }
  return vectors * kLanes;
}

inline Unpacked UnpackVectors(const Modulus& modulus, const char* packed,
                              std::span<uint64_t> residues) {
  const size_t bits = modulus.bits();
  Words start = {};
  for (size_t lane = 0; lane < kLanes; ++lane) start[lane] = lane * bits;
  const Words first = start / 64;
  const Words skipped = start % 64;
  const Words largest = Broadcast(modulus.value() - 1);
  const size_t vectors = WholeVectors(modulus, residues.size());
  const size_t step = PackedBytes(modulus, kLanes);
  Words room = {};  // Turns negative at a value above the largest.
  for (size_t v = 0; v < vectors; ++v) {
    const Words words = Load(packed + v * step);
    const Words values = (ShiftRight(Permute(words, first), skipped) |
                          ShiftLeft(Permute(words, first + 1), 64 - skipped)) &
                         ((uint64_t{1} << bits) - 1);
    room |= largest - values;
    Store(&residues[v * kLanes], values);
  }
  return {.count = vectors * kLanes, .in_range = AddLanes(room >> 63) == 0};
}
