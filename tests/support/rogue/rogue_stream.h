#pragma once

#include <optional>

#include "common/field/modulus.h"
#include "server/share_stream.h"
#include "tests/support/rogue/recorder.h"

namespace sdmm {

struct Faults {
  Recorder* recorder = nullptr;
  double delay = 0;
  bool stall = false;
  bool corrupt = false;
  bool truncate = false;
  bool crash = false;
};

// Stands between a real worker and its caller for one call.
class RogueStream final : public ShareStream {
 public:
  RogueStream(ShareStream& real, const Faults& faults) : real_(real), faults_(faults) {}

  bool Read(v1::MultiplySharesRequest& request) override;
  bool ReadAfterRest(v1::MultiplySharesRequest& request) override;
  bool Write(const v1::MultiplySharesResponse& response, bool last) override;
  bool Cancelled() override { return real_.Cancelled(); }

 private:
  // False if the caller left meanwhile.
  bool Pause(double seconds, bool beating);
  void Follow(const v1::MultiplySharesRequest& request);
  void ExpectShares(uint64_t rows, uint64_t inner, uint64_t cols, uint64_t panel);
  v1::MultiplySharesResponse Corrupted(v1::MultiplySharesResponse response) const;

  ShareStream& real_;
  const Faults& faults_;
  v1::ShareHeader header_;  // Of the shares that are arriving; see Recorder.
  v1::HeldShareHeader hold_;
  std::vector<uint64_t> primes_;
  size_t primes_complete_ = 0;
  uint64_t reply_residues_ = 0;
  std::vector<Chunk> chunks_;
};

}  // namespace sdmm
