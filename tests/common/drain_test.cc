#include <future>
#include <memory>

#include "absl/synchronization/notification.h"
#include "common/base/clock.h"
#include "common/rpc/channel.h"
#include "common/rpc/server.h"
#include "sdmm/v1/worker.grpc.pb.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

// Works on one call until it is told to finish or the call is cancelled.
class SlowService final : public v1::Worker::Service {
 public:
  SlowService(absl::Notification& started, absl::Notification& finish)
      : started_(started), finish_(finish) {}

  grpc::Status Describe(grpc::ServerContext* context, const v1::DescribeRequest* /*request*/,
                        v1::DescribeResponse* /*response*/) override {
    started_.Notify();
    while (!finish_.WaitForNotificationWithTimeout(absl::Milliseconds(10))) {
      if (context->IsCancelled()) return grpc::Status::CANCELLED;
    }
    return grpc::Status::OK;
  }

 private:
  absl::Notification& started_;
  absl::Notification& finish_;
};

class Drain : public testing::Test {
 protected:
  void SetUp() override {
    auto server = RpcServer::Start("127.0.0.1:0", Security(),
                                   std::make_unique<SlowService>(started_, finish_),
                                   {.name = v1::Worker::service_full_name(), .max_calls = 1});
    ASSERT_OK(server);
    server_ = *std::move(server);
    call_ = std::async(std::launch::async, [address = *HostPort::Parse(server_->address())] {
      grpc::ClientContext context;
      v1::DescribeResponse response;
      const auto stub = v1::Worker::NewStub(*OpenChannel(Security(), address, ""));
      return FromGrpc(stub->Describe(&context, {}, &response));
    });
    started_.WaitForNotification();
  }

  absl::Notification started_;
  absl::Notification finish_;
  std::future<absl::Status> call_;
  std::unique_ptr<RpcServer> server_;
};

TEST_F(Drain, CancelsACallOnceTheTimeIsUp) {
  const double start = SteadySeconds();
  server_->Drain(0.3);
  EXPECT_GE(SteadySeconds() - start, 0.29);
  EXPECT_EQ(call_.get().code(), absl::StatusCode::kUnavailable);
}

TEST_F(Drain, WaitsForAWorkingCallLongerThanForAnIdleOne) {
  auto drained = std::async(std::launch::async, [&] { server_->Drain(1e6); });
  EXPECT_EQ(drained.wait_for(std::chrono::seconds(3)), std::future_status::timeout);
  finish_.Notify();
  EXPECT_OK(call_.get());
}

}  // namespace
}  // namespace sdmm
