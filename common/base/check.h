#pragma once

// Checks of what only a bug in this program can break. They stay on in release builds, since going
// on could give a wrong product or a second share. Whatever a user or a peer can cause gets a
// status instead.

#include <cstdio>
#include <cstdlib>

namespace sdmm {

[[noreturn]] inline void CheckFailed(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: internal error: expected %s\n", file, line, condition);
  std::abort();
}

}  // namespace sdmm

#define SDMM_CHECK(condition) \
  ((condition) ? void() : ::sdmm::CheckFailed(#condition, __FILE__, __LINE__))
