#include "server/worker.h"

#include <array>
#include <atomic>
#include <future>

#include "common/base/status.h"
#include "common/field/random_stream.h"
#include "common/kernels/kernel_rate.h"
#include "common/kernels/multiply.h"
#include "common/wire/residue_chunks.h"
#include "common/wire/share_shape.h"
#include "server/panel_reader.h"

namespace sdmm {
namespace {

// Sums the products of panels, in the background so that the next panels can arrive meanwhile.
class Accumulator {
 public:
  Accumulator(const Modulus& modulus, int threads) : modulus_(modulus), threads_(threads) {}
  ~Accumulator() {
    cancelled_ = true;
    if (running_.valid()) running_.wait();
  }

  // The panels must stay as they are until Wait has returned.
  void Add(ConstResidueView f, ConstResidueView g) {
    const MultiplyOptions options{
        .accumulate = sum_.rows() > 0, .threads = threads_, .cancelled = &cancelled_};
    sum_.Reshape(f.rows, g.cols);
    const auto multiply = [this, f, g, options] { Multiply(modulus_, f, g, sum_.view(), options); };
    constexpr size_t kWorthAThread = size_t{1} << 22;
    if (f.rows * g.cols < kWorthAThread / f.cols) {
      multiply();
    } else {
      running_ = std::async(std::launch::async, multiply);
    }
  }

  absl::Status Wait(Heartbeat& heartbeat) {
    if (!running_.valid()) return absl::OkStatus();
    while (running_.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
      if (!heartbeat.Beat()) return absl::CancelledError();
    }
    running_.get();
    return absl::OkStatus();
  }

  const ResidueMatrix& sum() const { return sum_; }

 private:
  const Modulus modulus_;
  const int threads_;
  ResidueMatrix sum_;
  std::atomic<bool> cancelled_ = false;
  std::future<void> running_;
};

absl::Status SendReply(ShareStream& stream, const Modulus& modulus,
                       std::span<const uint64_t> product) {
  v1::MultiplySharesResponse response;
  for (size_t offset = 0; offset < product.size(); offset += kReplyChunkResidues) {
    const size_t count = std::min(kReplyChunkResidues, product.size() - offset);
    PutChunk(PackChunk(modulus, offset, product.subspan(offset, count)), *response.mutable_chunk());
    if (!stream.Write(response, offset + count == product.size())) return absl::CancelledError();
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
      admission_({.running = kMaxRunning, .waiting = kMaxWaiting, .bytes = options.memory_limit}) {
  description_.set_instance_id(instance_id);
  description_.set_version(SDMM_VERSION);
  description_.set_kernel(KernelName());
  description_.set_threads(options.threads);
  description_.set_rate(KernelRate());
  description_.set_memory_limit(options.memory_limit);
}

absl::Status Worker::MultiplyShares(ShareStream& stream) {
  v1::MultiplySharesResponse greeting;
  greeting.mutable_greeting()->set_instance_id(description_.instance_id());
  if (!stream.Write(greeting, /*last=*/false)) return absl::CancelledError();

  v1::MultiplySharesRequest first;
  if (!stream.Read(first) || !first.has_header()) {
    return stream.Cancelled() ? absl::CancelledError()
                              : InvalidArgument("the first message must hold the header");
  }
  const v1::ShareHeader& header = first.header();
  const ShareShape shape{header.rows(), header.inner(), header.cols(), header.panel()};
  SDMM_ASSIGN_OR_RETURN(const Modulus modulus, Modulus::Create(header.modulus()));
  SDMM_RETURN_IF_ERROR(CheckShareShape(shape));

  Heartbeat heartbeat(stream);
  SDMM_ASSIGN_OR_RETURN(const Admission::Ticket ticket,
                        admission_.Enter(WorkerBytes(shape, KernelName(), threads_),
                                         [&] { return heartbeat.Beat(); }));

  PanelReader reader(stream, heartbeat, modulus, std::move(first));
  std::array<ResidueMatrix, 2> f;
  std::array<ResidueMatrix, 2> g;
  Accumulator accumulator(modulus, threads_);  // Declared last: it stops before the panels go.
  for (size_t done = 0, turn = 0; done < shape.inner; done += shape.panel, turn ^= 1) {
    const size_t width = std::min(shape.panel, shape.inner - done);
    SDMM_RETURN_IF_ERROR(reader.Read(width, shape.cols, g[turn]));
    SDMM_RETURN_IF_ERROR(reader.Read(shape.rows, width, f[turn]));
    SDMM_RETURN_IF_ERROR(accumulator.Wait(heartbeat));
    accumulator.Add(f[turn].view(), g[turn].view());
  }
  SDMM_RETURN_IF_ERROR(reader.ExpectEnd());
  SDMM_RETURN_IF_ERROR(accumulator.Wait(heartbeat));
  return SendReply(stream, modulus, accumulator.sum().words());
}

}  // namespace sdmm
