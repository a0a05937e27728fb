#include "common/rpc/call_gate.h"

#include <algorithm>
#include <chrono>
#include <functional>
#include <string>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "common/program/log.h"
#include "common/rpc/channel.h"
#include "grpc/grpc.h"
#include "grpcpp/server_context.h"

namespace sdmm {
namespace {

// Beyond the service's `max_calls`, so that a full service still answers status calls and refuses
// jobs in its own words.
constexpr int kSparePlaces = 32;
constexpr int kOtherPlaces = 32;
constexpr double kLongestOtherCallSeconds = 60;
// For each quota. A burst of calls ends others faster than their threads can leave.
constexpr int kMostLingering = 256;
// For gRPC's pollers, and for calls between their arrival and their refusal.
constexpr int kSpareThreads = 256;

bool IsMethodOf(absl::string_view method, const std::string& service) {
  return absl::ConsumePrefix(&method, "/") && absl::ConsumePrefix(&method, service) &&
         absl::StartsWith(method, "/");
}

}  // namespace

// Lives as long as its call, which includes sending the status after the handler has returned.
class CallGate::Interceptor final : public grpc::experimental::Interceptor {
 public:
  Interceptor(CallGate& gate, grpc::experimental::ServerRpcInfo& info)
      : gate_(gate),
        context_(*info.server_context()),
        to_service_(IsMethodOf(info.method(), gate.policy_.name)) {}

  void Intercept(grpc::experimental::InterceptorBatchMethods* batch) override {
    using Hook = grpc::experimental::InterceptionHookPoints;
    if (batch->QueryInterceptionHookPoint(Hook::POST_RECV_INITIAL_METADATA)) Arrive();
    if (batch->QueryInterceptionHookPoint(Hook::POST_RECV_MESSAGE) &&
        batch->GetRecvMessage() != nullptr) {
      SetPhase(CallQuota::Phase::kWorking);
    }
    if (batch->QueryInterceptionHookPoint(Hook::PRE_SEND_STATUS)) {
      SetPhase(CallQuota::Phase::kFinishing);
      if (gate_.draining_ && to_service_ && place_) AwaitDelivery();
    }
    batch->Proceed();
  }

 private:
  void Arrive() {
    grpc_call_ref(context_.c_call());
    const std::shared_ptr<grpc_call> call(context_.c_call(), grpc_call_unref);
    // Unlike a status that a handler returns, this holds no thread until the caller has read it.
    // The handler still runs, and finds that it can neither read nor write.
    const auto end = [call](const absl::Status& status) {
      grpc_call_cancel_with_status(call.get(), static_cast<grpc_status_code>(status.code()),
                                   ToGrpc(status).error_message().c_str(), nullptr);
    };
    if (!to_service_) {
      place_ = gate_.other_calls_.Enter(end, context_.peer());
      return;
    }
    const auto caller =
        AuthenticatePeer(gate_.security_, context_.auth_context().get(), gate_.policy_.caller);
    if (caller.ok()) {
      gate_.connections_.NoteServiceCall(context_.peer());
      // A call may outlast its certificate's dates, so that renewals end no hold.
      place_ = gate_.service_calls_.Enter(
          end, context_.peer(),
          [&security = gate_.security_, peer = *caller] { return security.CheckNotDenied(peer); });
    } else {
      // The peer's address is gone once the call has ended.
      Log(LogLevel::kWarning, "call refused",
          {{"peer", context_.peer()}, {"status", caller.status().ToString()}});
      end(caller.status());
    }
  }

  // The quota's time limit, or the end of the drain, cancels a call whose reply does not arrive.
  void AwaitDelivery() const {
    while (!context_.IsCancelled() && gate_.connections_.UndeliveredTo(context_.peer()) > 0)
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }

  void SetPhase(CallQuota::Phase phase) {
    if (to_service_ && place_) place_->SetPhase(phase);
  }

  CallGate& gate_;
  grpc::ServerContextBase& context_;
  const bool to_service_;
  std::unique_ptr<CallQuota::Place> place_;
};

class CallGate::InterceptorFactory final
    : public grpc::experimental::ServerInterceptorFactoryInterface {
 public:
  explicit InterceptorFactory(CallGate& gate) : gate_(gate) {}

  grpc::experimental::Interceptor* CreateServerInterceptor(
      grpc::experimental::ServerRpcInfo* info) override {
    return new Interceptor(gate_, *info);
  }

 private:
  CallGate& gate_;
};

CallGate::CallGate(Security security, ServicePolicy policy)
    : security_(std::move(security)),
      policy_(std::move(policy)),
      service_calls_({.places = policy_.max_calls + kSparePlaces,
                      .lingering = kMostLingering,
                      .idle_seconds = policy_.idle_seconds},
                     std::bind_front(&Connections::HangUpIfStalled, &connections_)),
      other_calls_({.places = kOtherPlaces,
                    .lingering = kMostLingering,
                    .idle_seconds = std::min(policy_.idle_seconds, kLongestOtherCallSeconds)},
                   std::bind_front(&Connections::HangUpIfStalled, &connections_)),
      ticker_(std::min(policy_.idle_seconds / 8, 1.0), [this] {
        service_calls_.EndOverdue();
        other_calls_.EndOverdue();
        // This also makes an idle server report on its folder.
        if (security_.credentials()) service_calls_.EndForbidden();
      }) {}

std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>
CallGate::NewInterceptorFactory() {
  return std::make_unique<InterceptorFactory>(*this);
}

int CallGate::threads() const {
  return policy_.max_calls + kSparePlaces + kOtherPlaces + 2 * kMostLingering + kSpareThreads;
}

}  // namespace sdmm
