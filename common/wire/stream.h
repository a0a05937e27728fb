#pragma once

#include <limits>

namespace sdmm {

// A server's end of a streaming call. The protocol logic sees only this, so that tests and fuzzers
// can drive it without gRPC, or wrap it to inject faults. For use by one thread.
template <typename Request, typename Response>
class ServerStream {
 public:
  virtual ~ServerStream() = default;

  // False once the caller has closed its side or gone.
  virtual bool Read(Request& request) = 0;
  // The same between the products of a hold: there is no time limit, and it fails if the server
  // is stopping.
  virtual bool ReadAfterRest(Request& request) { return Read(request); }
  // False once the caller has gone. A `last` message travels together with the call's status.
  virtual bool Write(const Response& response, bool last) = 0;
  virtual bool Cancelled() = 0;
  // Until the caller's deadline.
  virtual double SecondsLeft() { return std::numeric_limits<double>::infinity(); }
};

}  // namespace sdmm
