#include "tests/support/rogue/rogue_stream.h"

#include <cstdlib>
#include <iostream>
#include <limits>
#include <thread>
#include <utility>

#include "common/kernels/packing.h"

namespace sdmm {

bool RogueStream::Pause(double seconds, bool beating) {
  Heartbeat heartbeat(real_);
  for (const double end = SteadySeconds() + seconds; SteadySeconds() < end;) {
    if (real_.Cancelled() || (beating && !heartbeat.Beat())) return false;
    std::this_thread::sleep_for(
        std::chrono::duration<double>(std::min(0.02, end - SteadySeconds())));
  }
  return true;
}

bool RogueStream::Read(v1::MultiplySharesRequest& request) {
  if (faults_.stall) return Pause(std::numeric_limits<double>::infinity(), /*beating=*/false);
  if (!real_.Read(request)) return false;
  Follow(request);
  return true;
}

bool RogueStream::ReadAfterRest(v1::MultiplySharesRequest& request) {
  if (!real_.ReadAfterRest(request)) return false;
  Follow(request);
  return true;
}

void RogueStream::ExpectShares(uint64_t rows, uint64_t inner, uint64_t cols, uint64_t panel) {
  header_.set_rows(rows);
  header_.set_inner(inner);
  header_.set_cols(cols);
  header_.set_panel(panel);
  primes_complete_ = 0;
  chunks_.clear();
}

// Shares that are cut short leave no record, since they are not whole.
void RogueStream::Follow(const v1::MultiplySharesRequest& request) {
  if (faults_.crash) std::_Exit(3);
  if (request.has_header()) {
    header_ = request.header();
    primes_ = {header_.modulus()};
    const uint64_t cols = header_.cols();
    reply_residues_ = header_.gram() ? cols * (cols + 1) / 2 : header_.rows() * cols;
  }
  if (request.has_hold()) {
    hold_ = request.hold();
    primes_.assign(hold_.moduli().begin(), hold_.moduli().end());
    ExpectShares(hold_.rows(), hold_.cols(), 0, hold_.panel());
  }
  if (request.has_factor()) {
    const v1::FactorShareHeader& factor = request.factor();
    const uint64_t inner = factor.transposed() ? hold_.rows() : hold_.cols();
    ExpectShares(0, inner, factor.cols(), inner);
    reply_residues_ =
        primes_.size() * (factor.transposed() ? hold_.cols() : hold_.rows()) * factor.cols();
  }
  if (faults_.recorder == nullptr) return;
  for (v1::ResidueChunk copy : request.chunks()) {
    if (primes_complete_ == primes_.size()) return;
    const Chunk& chunk = chunks_.emplace_back(TakeChunk(copy));
    if (chunk.offset + chunk.count != header_.inner() * (header_.rows() + header_.cols())) continue;
    header_.set_modulus(primes_[primes_complete_++]);
    const absl::Status status = faults_.recorder->Record(header_, std::exchange(chunks_, {}));
    if (!status.ok()) std::cerr << "not recorded: " << status.message() << "\n";
  }
}

// Takes the last chunk of a reply, whose end belongs to the last prime.
v1::MultiplySharesResponse RogueStream::Corrupted(v1::MultiplySharesResponse response) const {
  const Modulus modulus = *Modulus::Create(primes_.back());
  v1::ResidueChunk& chunk = *response.mutable_chunk();
  std::vector<uint64_t> residues(std::min<size_t>(chunk.count(), reply_residues_ / primes_.size()));
  char* const packed =
      &chunk.mutable_packed()->at(chunk.packed().size() - PackedBytes(modulus, residues.size()));
  if (UnpackResidues(modulus, packed, residues)) residues.back() = modulus.Add(residues.back(), 1);
  PackResidues(modulus, residues, packed);
  return response;
}

bool RogueStream::Write(const v1::MultiplySharesResponse& response, bool last) {
  if (!response.has_chunk()) return real_.Write(response, last);
  if (response.chunk().offset() == 0 && !Pause(faults_.delay, /*beating=*/true)) return false;
  // The very last entry is the one that a careless check would miss.
  const bool ends_reply = response.chunk().offset() + response.chunk().count() == reply_residues_;
  if (ends_reply && faults_.truncate) return true;
  return ends_reply && faults_.corrupt ? real_.Write(Corrupted(response), last)
                                       : real_.Write(response, last);
}

}  // namespace sdmm
