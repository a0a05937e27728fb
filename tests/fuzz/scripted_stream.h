#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <span>

#include "absl/status/status.h"
#include "common/wire/stream.h"

namespace sdmm {

// A caller whose messages are the fuzzer's bytes, each after one byte that gives its length.
template <typename Request, typename Response>
class ScriptedStream final : public ServerStream<Request, Response> {
 public:
  explicit ScriptedStream(std::span<const uint8_t> script) : rest_(script) {}

  bool Read(Request& request) override {
    if (rest_.empty()) return false;
    const auto message = rest_.subspan(1, std::min<size_t>(rest_[0], rest_.size() - 1));
    rest_ = rest_.subspan(1 + message.size());
    return request.ParseFromArray(message.data(), static_cast<int>(message.size()));
  }
  bool Write(const Response& /*response*/, bool last) override {
    finished_ = last;
    return true;
  }
  bool Cancelled() override { return false; }

  // A call either sends its whole answer, or blames the caller and says why.
  // A hold has no last message.
  void CheckEnding(const absl::Status& status, bool is_hold = false) const {
    const bool refused = absl::IsInvalidArgument(status) || absl::IsOutOfRange(status) ||
                         absl::IsFailedPrecondition(status) || absl::IsResourceExhausted(status);
    if (status.ok() ? finished_ != is_hold : refused && !status.message().empty()) return;
    std::cerr << "the call ended with " << status << "\n";
    std::abort();
  }

 private:
  std::span<const uint8_t> rest_;
  bool finished_ = false;
};

}  // namespace sdmm
