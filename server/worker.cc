#include "server/worker.h"

#include <array>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "common/kernels/kernel_rate.h"
#include "common/kernels/multiply.h"
#include "common/matrix/transpose.h"
#include "common/wire/residue_chunks.h"
#include "common/wire/share_shape.h"
#include "common/wire/triangle.h"
#include "server/background_work.h"
#include "server/held_share.h"
#include "server/panel_reader.h"
#include "server/upper_product.h"

namespace sdmm {
namespace {

// The rest is always there for single products.
uint64_t HoldLimit(uint64_t memory_limit) { return memory_limit / 4 * 3; }

absl::StatusOr<ShareShape> ShapeOf(const v1::ShareHeader& header) {
  const bool gram = header.gram();
  if (gram && header.rows() != 0)
    return InvalidArgument("the header of a Gram product must have 0 rows, not ", header.rows());
  const ShareShape shape{gram ? header.cols() : header.rows(), header.inner(), header.cols(),
                         header.panel(), gram};
  SDMM_RETURN_IF_ERROR(CheckShareShape(shape));
  return shape;
}

absl::Status SendReply(ShareStream& stream, std::span<const Modulus> moduli,
                       std::span<const uint64_t> reply, bool ends_call) {
  v1::MultiplySharesResponse response;
  for (size_t offset = 0; offset < reply.size(); offset += kReplyChunkResidues) {
    PutChunk(PackReplyChunk(moduli, reply, offset), *response.mutable_chunk());
    if (!stream.Write(response, ends_call && offset + kReplyChunkResidues >= reply.size()))
      return absl::CancelledError();
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::shared_ptr<Worker>> Worker::Create(const WorkerOptions& options) {
  SDMM_ASSIGN_OR_RETURN(const std::string instance_id, RandomId());
  return std::shared_ptr<Worker>(new Worker(options, instance_id));
}

Worker::Worker(const WorkerOptions& options, const std::string& instance_id)
    : threads_(options.threads),
      admission_({.running = kMaxRunning,
                  .waiting = kMaxWaiting,
                  .bytes = options.memory_limit,
                  .holds = kMaxHolds,
                  .held_bytes = HoldLimit(options.memory_limit)}) {
  description_.set_instance_id(instance_id);
  description_.set_version(SDMM_VERSION);
  description_.set_kernel(KernelName());
  description_.set_threads(options.threads);
  description_.set_rate(options.rate > 0 ? 1e6 * options.rate : KernelRate());
  description_.set_memory_limit(options.memory_limit);
  description_.set_hold_limit(HoldLimit(options.memory_limit));
  description_.set_serves_gram(true);
}

v1::DescribeResponse Worker::Describe() const {
  v1::DescribeResponse description = description_;
  const Admission::Holds holds = admission_.holds();
  description.set_holds(holds.count);
  description.set_held_bytes(holds.bytes);
  description.set_memory_limit(description.memory_limit() - holds.bytes);
  return description;
}

absl::StatusOr<v1::MultiplySharesRequest> Worker::Open(ShareStream& stream, bool to_hold) const {
  v1::MultiplySharesResponse greeting;
  greeting.mutable_greeting()->set_instance_id(description_.instance_id());
  if (!stream.Write(greeting, /*last=*/false)) return absl::CancelledError();

  v1::MultiplySharesRequest first;
  if (!stream.Read(first) || first.has_hold() != to_hold || first.has_header() == to_hold) {
    return stream.Cancelled() ? absl::CancelledError()
                              : InvalidArgument("the first message must hold the header");
  }
  return first;
}

absl::Status Worker::MultiplyShares(ShareStream& stream) {
  SDMM_ASSIGN_OR_RETURN(v1::MultiplySharesRequest first, Open(stream, /*to_hold=*/false));
  const absl::Status status = SumPanelProducts(stream, std::move(first));
  return absl::IsAborted(status) ? InvalidArgument("a factor's header belongs to HoldShare")
                                 : status;
}

absl::Status Worker::SumPanelProducts(ShareStream& stream, v1::MultiplySharesRequest first) {
  SDMM_ASSIGN_OR_RETURN(const Modulus modulus, Modulus::Create(first.header().modulus()));
  SDMM_ASSIGN_OR_RETURN(const ShareShape shape, ShapeOf(first.header()));

  // A coordinator of version 0.1.0 leaves no room for the scratch of a product in bytes.
  const uint64_t room = description_.memory_limit() - admission_.holds().bytes;
  const bool vectors_only = WorkerBytes(shape, KernelName(), threads_) > room;
  const std::string_view kernel = vectors_only ? VectorKernelName(KernelName()) : KernelName();

  Heartbeat heartbeat(stream);
  SDMM_ASSIGN_OR_RETURN(
      const Admission::Ticket ticket,
      admission_.Enter(WorkerBytes(shape, kernel, threads_), [&] { return heartbeat.Beat(); }));

  PanelReader reader(stream, heartbeat, modulus, std::move(first));
  std::array<ResidueMatrix, 2> f;
  std::array<ResidueMatrix, 2> g;
  ResidueMatrix sum;
  BackgroundWork work;  // So that the next panels can arrive meanwhile.
  for (size_t done = 0, turn = 0; done < shape.inner; done += shape.panel, turn ^= 1) {
    const size_t width = std::min(shape.panel, shape.inner - done);
    SDMM_RETURN_IF_ERROR(reader.Read(width, shape.cols, g[turn]));
    if (shape.gram) {
      f[turn].Reshape(shape.rows, width);
      Transpose(g[turn].view(), f[turn].view());
    } else {
      SDMM_RETURN_IF_ERROR(reader.Read(shape.rows, width, f[turn]));
    }
    SDMM_RETURN_IF_ERROR(work.Wait(heartbeat));
    sum.Reshape(shape.rows, shape.cols);
    const MultiplyOptions options{.accumulate = done > 0,
                                  .threads = threads_,
                                  .cancelled = work.cancelled(),
                                  .vectors_only = vectors_only};
    work.Start(static_cast<double>(shape.rows * shape.cols) * static_cast<double>(width),
               [&, turn, options] {
                 const auto multiply = shape.gram ? MultiplyUpper : Multiply;
                 multiply(modulus, f[turn].view(), g[turn].view(), sum.view(), options);
               });
  }
  SDMM_RETURN_IF_ERROR(reader.ExpectEnd());
  SDMM_RETURN_IF_ERROR(work.Wait(heartbeat));
  std::span<const uint64_t> reply = sum.words();
  if (shape.gram) reply = GatherTriangle(sum);
  return SendReply(stream, {&modulus, 1}, reply, /*ends_call=*/true);
}

absl::Status Worker::HoldShare(ShareStream& stream) {
  SDMM_ASSIGN_OR_RETURN(v1::MultiplySharesRequest first, Open(stream, /*to_hold=*/true));
  const v1::HeldShareHeader& header = first.hold();
  const HeldShape shape{header.rows(), header.cols(), header.panel(),
                        static_cast<size_t>(header.moduli_size()), header.widest_factor()};
  SDMM_RETURN_IF_ERROR(CheckHeldShape(shape));
  std::vector<Modulus> moduli;
  for (const uint64_t prime : header.moduli()) {
    SDMM_ASSIGN_OR_RETURN(const Modulus modulus, Modulus::Create(prime));
    moduli.push_back(modulus);
  }

  Heartbeat heartbeat(stream, header.heartbeat_seconds());
  SDMM_ASSIGN_OR_RETURN(const Admission::Ticket ticket,
                        admission_.EnterHold(HeldBytes(shape, KernelName(), threads_),
                                             [&] { return heartbeat.Beat(); }));
  PanelReader reader(stream, heartbeat, moduli.front(), std::move(first));
  HeldShare share(shape, threads_);
  for (const Modulus& modulus : moduli) SDMM_RETURN_IF_ERROR(share.Read(modulus, reader));
  v1::MultiplySharesResponse stored;
  stored.mutable_stored();
  if (!stream.Write(stored, /*last=*/false)) return absl::CancelledError();

  for (;;) {
    SDMM_ASSIGN_OR_RETURN(const std::optional<v1::FactorShareHeader> factor, reader.NextFactor());
    if (!factor) return absl::OkStatus();
    if (factor->cols() == 0) continue;
    const auto reply = share.MultiplyBy(*factor, reader, heartbeat);
    if (absl::IsAborted(reply.status())) continue;
    SDMM_RETURN_IF_ERROR(reply.status());
    SDMM_RETURN_IF_ERROR(SendReply(stream, moduli, *reply, /*ends_call=*/false));
  }
}

}  // namespace sdmm
