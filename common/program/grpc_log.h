#pragma once

namespace sdmm {

// Sends gRPC's messages to our log. It reports failed handshakes and the like, which our own errors
// explain better. Call it once.
void CaptureGrpcLog();

}  // namespace sdmm
