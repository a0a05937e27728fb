#pragma once

#include <atomic>
#include <memory>

#include "common/base/call_quota.h"
#include "common/base/ticker.h"
#include "common/rpc/connections.h"
#include "common/rpc/server.h"
#include "grpcpp/support/server_interceptor.h"

namespace sdmm {

// Sees every call to a server before its handler does, and keeps threads free for those that bring
// work. Calls to the service share one quota. Health, reflection and unknown methods, which anyone
// with a certificate may call, share a small one and always count as idle. It ends the calls of
// peers that are shut out, and hangs up on one that fills a quota by not reading. Thread-safe, and
// must outlive the server.
class CallGate {
 public:
  CallGate(Security security, ServicePolicy policy);

  std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> NewInterceptorFactory();

  // The threads that the server needs so that no call within the quotas goes without one.
  int threads() const;

  // From now on gRPC closes a connection with its last call, so a call ends only once its reply has
  // been delivered.
  void BeginDrain() { draining_ = true; }

  CallQuota& service_calls() { return service_calls_; }
  Connections& connections() { return connections_; }

 private:
  class Interceptor;
  class InterceptorFactory;

  const Security security_;
  const ServicePolicy policy_;
  Connections connections_;
  CallQuota service_calls_;
  CallQuota other_calls_;
  std::atomic<bool> draining_ = false;
  Ticker ticker_;
};

}  // namespace sdmm
