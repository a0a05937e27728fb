#include "sdmm/client.h"

#include <functional>
#include <utility>

#include "absl/time/clock.h"
#include "client/connection.h"
#include "client/product_reader.h"
#include "common/base/status.h"
#include "common/base/units.h"
#include "common/matrix/transpose.h"
#include "common/wire/gram_options.h"

namespace sdmm {
namespace {

void SetTimeout(grpc::ClientContext& context, absl::Duration timeout) {
  if (timeout != absl::InfiniteDuration())
    context.set_deadline(absl::ToChronoTime(absl::Now() + timeout));
}

// One call of Coordinator.Multiply or Gram. A step that the stream's end cuts short is no error of
// its own, since Finish brings the coordinator's.
class JobCall {
 public:
  using ServerCheck = std::function<absl::Status(const grpc::ClientContext&)>;

  // `check_server` is null without TLS.
  JobCall(v1::Coordinator::Stub& stub, bool gram, ServerCheck check_server,
          const CallOptions& options)
      : gram_(gram), check_server_(std::move(check_server)), reader_(options) {
    SetTimeout(context_, options.timeout);
    context_.set_initial_metadata_corked(true);
    stream_ = gram ? stub.Gram(&context_) : stub.Multiply(&context_);
  }

  // For a Gram product, `b` is empty.
  absl::Status Exchange(const Matrix& a, const Matrix& b, const v1::JobOptions& job) {
    v1::MultiplyRequest request;
    *request.mutable_header()->mutable_a() = HeaderOf(a);
    if (!gram_) *request.mutable_header()->mutable_b() = HeaderOf(b);
    *request.mutable_header()->mutable_options() = job;
    // Small inputs need not wait their turn. Under TLS nothing goes before the server's role is
    // known.
    if (!check_server_ && a.bytes().size() + b.bytes().size() <= 128 * kKiB) {
      if (!a.bytes().empty()) request.mutable_a()->set_data(a.bytes().data(), a.bytes().size());
      if (!b.bytes().empty()) request.mutable_b()->set_data(b.bytes().data(), b.bytes().size());
      stream_->WriteLast(request, {});
    } else {
      if (!stream_->Write(request)) return absl::OkStatus();
      do {
        if (!stream_->Read(&response_)) return absl::OkStatus();
        if (check_server_) {
          SDMM_RETURN_IF_ERROR(check_server_(context_));
        }
        SDMM_RETURN_IF_ERROR(reader_.Take(response_));
      } while (response_.progress().queued());
      Upload(a, b);
    }
    while (stream_->Read(&response_)) {
      SDMM_RETURN_IF_ERROR(reader_.Take(response_));
    }
    return absl::OkStatus();
  }

  absl::Status Finish(bool cancel) {
    if (cancel) context_.TryCancel();
    while (stream_->Read(&response_)) {
    }
    return FromGrpc(stream_->Finish());
  }

  const grpc::ClientContext& context() const { return context_; }
  ProductReader& reader() { return reader_; }

 private:
  void Upload(const Matrix& a, const Matrix& b) {
    v1::MultiplyRequest request;
    const auto write = [&](bool /*last*/) { return stream_->Write(request); };
    if (!SendMatrix(a, *request.mutable_a(), write)) return;
    request.clear_a();
    if (SendMatrix(b, *request.mutable_b(), write)) stream_->WritesDone();
  }

  const bool gram_;
  const ServerCheck check_server_;
  ProductReader reader_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::MultiplyRequest, v1::MultiplyResponse>> stream_;
  v1::MultiplyResponse response_;
};

}  // namespace

absl::StatusOr<Client> Client::Create(const std::string& address, const ClientOptions& options) {
  SDMM_ASSIGN_OR_RETURN(const HostPort name, HostPort::Parse(address));
  SDMM_ASSIGN_OR_RETURN(const Security security,
                        Security::Create({options.tls_dir, options.insecure}));
  HostPort target = name;
  if (security.loopback_only()) {
    // Pinned to the address that is checked, since a name could later point elsewhere.
    const auto addresses = Resolve(target);
    if (!addresses.ok()) return absl::UnavailableError(addresses.status().message());
    target = addresses->front();
  }
  auto connection = std::make_shared<Connection>(security, name, target);
  SDMM_RETURN_IF_ERROR(connection->CurrentStub().status());
  return Client(std::move(connection));
}

absl::StatusOr<Product> Client::Multiply(const Matrix& a, const Matrix& b,
                                         const v1::JobOptions& job, const CallOptions& call) const {
  return RunJob(a, &b, job, call);
}

absl::StatusOr<Product> Client::Gram(const Matrix& x, const v1::JobOptions& job,
                                     const CallOptions& call) const {
  // The general product below would accept a public factor, and show X to the workers.
  SDMM_RETURN_IF_ERROR(CheckNoPublicFactor(job.public_factor()));
  const absl::Time start = absl::Now();
  absl::StatusOr<Product> gram = RunJob(x, nullptr, job, call);
  if (!absl::IsUnimplemented(gram.status())) return gram;

  SDMM_ASSIGN_OR_RETURN(const Matrix transposed, x.Transposed());
  const CallOptions rest = {call.timeout - (absl::Now() - start), call.on_progress};
  SDMM_ASSIGN_OR_RETURN(Product general, Multiply(transposed, x, job, rest));
  if (general.matrix.rows() != x.cols() || general.matrix.cols() != x.cols())
    return absl::DataLossError("the coordinator's reply is malformed: it has the wrong shape");
  MirrorUpperTriangle(general.matrix);  // The two factors may have been rounded differently.
  return general;
}

absl::StatusOr<Product> Client::RunJob(const Matrix& a, const Matrix* b, const v1::JobOptions& job,
                                       const CallOptions& call) const {
  SDMM_ASSIGN_OR_RETURN(const Connection::Stub stub, connection_->CurrentStub());
  JobCall::ServerCheck check_server;
  if (connection_->uses_tls())
    check_server = std::bind_front(&Connection::CheckIsCoordinator, connection_);
  JobCall job_call(*stub, /*gram=*/b == nullptr, std::move(check_server), call);
  const Matrix empty;
  const absl::Status own = job_call.Exchange(a, b != nullptr ? *b : empty, job);
  const absl::Status remote = job_call.Finish(/*cancel=*/!own.ok());
  SDMM_RETURN_IF_ERROR(own);
  SDMM_RETURN_IF_ERROR(
      connection_->Ending(job_call.context(), remote, job_call.reader().answered()));
  return job_call.reader().Finish();
}

absl::StatusOr<v1::GetStatusResponse> Client::GetStatus(absl::Duration timeout) const {
  SDMM_ASSIGN_OR_RETURN(const Connection::Stub stub, connection_->CurrentStub());
  grpc::ClientContext context;
  SetTimeout(context, timeout);
  v1::GetStatusResponse response;
  SDMM_RETURN_IF_ERROR(
      connection_->Explain(FromGrpc(stub->GetStatus(&context, {}, &response)), false));
  SDMM_RETURN_IF_ERROR(connection_->CheckIsCoordinator(context));
  return response;
}

}  // namespace sdmm
