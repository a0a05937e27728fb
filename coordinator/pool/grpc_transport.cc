#include "coordinator/pool/grpc_transport.h"

#include "common/base/clock.h"
#include "common/base/status.h"
#include "common/rpc/diagnosis.h"
#include "coordinator/pool/share_messages.h"
#include "grpcpp/generic/generic_stub.h"

namespace sdmm {

// An operation in flight; its address is the tag.
struct GrpcTransport::Step {
  enum class Kind { kStart, kRead, kWrite, kFinish };
  Call* call;
  Kind kind;
};

struct GrpcTransport::Call {
  CallId id = 0;
  std::string address;
  WorkerLink link;
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
  grpc::ByteBuffer incoming;
  grpc::Status status;
  Certificate peer;
  absl::Status refusal;  // Set if the peer was shut out in the middle of the call.
  bool greeted = false;
  bool finishing = false;
  bool closed = false;
  int pending = 0;
  Step start{this, Step::Kind::kStart};
  Step read{this, Step::Kind::kRead};
  Step write{this, Step::Kind::kWrite};
  Step finish{this, Step::Kind::kFinish};

  Step* Begin(Step& step) {
    ++pending;
    return &step;
  }
};

gpr_timespec SecondsFromNow(double seconds) {
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_micros(static_cast<int64_t>(seconds * 1e6), GPR_TIMESPAN));
}

GrpcTransport::GrpcTransport(const Security& security, LinkFinder find_link)
    : security_(security), find_link_(std::move(find_link)) {}

GrpcTransport::~GrpcTransport() {
  while (!Settle()) Next(0.1);
  queue_.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue_.Next(&tag, &ok);) {
  }
}

bool GrpcTransport::Settle() {
  unopened_.clear();
  for (auto next = calls_.begin(); next != calls_.end();) Close((next++)->first);
  if (!calls_.empty()) Next(0);
  return calls_.empty();
}

double GrpcTransport::Now() { return SteadySeconds(); }

CallId GrpcTransport::Open(const std::string& address, CallKind kind) {
  const CallId id = next_id_++;
  absl::StatusOr<WorkerLink> link = find_link_(address);
  if (!link.ok()) {
    unopened_[id] = link.status();
    return id;
  }
  Call& call = *(calls_[id] = std::make_unique<Call>());
  call.id = id;
  call.address = address;
  call.link = *std::move(link);
  const char* const method =
      kind == CallKind::kHold ? "/sdmm.v1.Worker/HoldShare" : "/sdmm.v1.Worker/MultiplyShares";
  call.stream = grpc::GenericStub(call.link).PrepareCall(&call.context, method, &queue_);
  call.stream->StartCall(call.Begin(call.start));
  return id;
}

void GrpcTransport::Send(CallId id, ShareMessage message) {
  Call& call = *calls_.at(id);
  if (call.finishing) return;
  call.refusal.Update(WithContext("is not trusted", security_.CheckNotDenied(call.peer)));
  if (!call.refusal.ok()) return call.context.TryCancel();
  const grpc::ByteBuffer request = SerializeShareRequest(message);
  if (message.last) {
    call.stream->WriteLast(request, {}, call.Begin(call.write));
  } else {
    call.stream->Write(request, call.Begin(call.write));
  }
}

void GrpcTransport::Close(CallId id) {
  unopened_.erase(id);
  const auto found = calls_.find(id);
  if (found == calls_.end()) return;
  Call& call = *found->second;
  if (!std::exchange(call.closed, true)) call.context.TryCancel();
  if (call.pending == 0) calls_.erase(found);
}

std::optional<CallEvent> GrpcTransport::Next(double wait_seconds) {
  if (!unopened_.empty()) {
    const auto failed = unopened_.extract(unopened_.begin());
    return CallEvent{
        .call = failed.key(), .kind = CallEvent::Kind::kEnded, .status = failed.mapped()};
  }
  const gpr_timespec deadline = SecondsFromNow(wait_seconds);
  void* tag = nullptr;
  for (bool ok = false;
       queue_.AsyncNext(&tag, &ok, deadline) == grpc::CompletionQueue::GOT_EVENT;) {
    if (std::optional<CallEvent> event = Advance(*static_cast<Step*>(tag), ok)) return event;
    if (calls_.empty()) break;
  }
  return std::nullopt;
}

std::optional<CallEvent> GrpcTransport::Advance(const Step& step, bool ok) {
  Call& call = *step.call;
  --call.pending;
  if (call.closed) {
    Close(call.id);
    return std::nullopt;
  }
  if (step.kind == Step::Kind::kFinish) {
    const absl::Status status = FromGrpc(call.status);
    return CallEvent{.call = call.id,
                     .kind = CallEvent::Kind::kEnded,
                     .status = call.refusal.ok()
                                   ? absl::Status(status.code(), DescribeFailure(status))
                                   : call.refusal};
  }
  if (step.kind == Step::Kind::kWrite) {
    // After a failed write the read fails too, and brings the status.
    return ok ? std::optional(CallEvent{.call = call.id, .kind = CallEvent::Kind::kSent})
              : std::nullopt;
  }
  if (!ok) {
    call.finishing = true;
    call.stream->Finish(&call.status, call.Begin(call.finish));
    return std::nullopt;
  }
  std::optional<CallEvent> event;
  if (step.kind == Step::Kind::kRead) event = Interpret(call);
  call.stream->Read(&call.incoming, call.Begin(call.read));
  return event;
}

CallEvent GrpcTransport::Interpret(Call& call) const {
  CallEvent event{.call = call.id};
  std::optional<ShareResponse> message = ParseShareResponse(call.incoming);
  if (!message || std::exchange(call.greeted, true) == message->greeting.has_value()) {
    event.kind = CallEvent::Kind::kMalformed;
  } else if (message->stored) {
    event.kind = CallEvent::Kind::kStored;
  } else if (message->chunk) {
    event.kind = CallEvent::Kind::kChunk;
    event.chunk = *std::move(message->chunk);
  } else if (message->greeting) {
    const auto certificate =
        AuthenticatePeer(security_, call.context.auth_context().get(), Role::kWorker);
    event.kind = certificate.ok() ? CallEvent::Kind::kGreeted : CallEvent::Kind::kEnded;
    if (certificate.ok()) {
      call.peer = *certificate;
      event.identity = IdentityOf(call.address, *message->greeting, call.peer);
    } else {
      // An old connection may show a certificate that the worker has replaced since. So this counts
      // as a lost connection, and the pool's next probe decides whether the worker is trusted.
      event.status =
          absl::UnavailableError(absl::StrCat("is not trusted: ", certificate.status().message()));
    }
  }
  return event;
}

}  // namespace sdmm
