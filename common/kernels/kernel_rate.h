#pragma once

namespace sdmm {

// What a worker reports as its rate: this machine's multiply-adds a second on one thread. Measured
// on first use, in a few milliseconds.
double KernelRate();

}  // namespace sdmm
