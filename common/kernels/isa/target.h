#pragma once

// Files named *_inl.h are compiled once for each instruction set, inside that set's namespace and
// between SDMM_BEGIN_TARGET and SDMM_END_TARGET. They include no ordinary header: all they need
// comes from here, before the target changes. So no inline function that other files share is ever
// compiled with instructions that the CPU may lack.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "common/base/units.h"
#include "common/kernels/kernel.h"
#include "common/kernels/packing.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define SDMM_PRAGMA(text) _Pragma(#text)

#ifdef __clang__
#define SDMM_BEGIN_TARGET(features) \
  SDMM_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define SDMM_END_TARGET() SDMM_PRAGMA(clang attribute pop)
#else
#define SDMM_BEGIN_TARGET(features) SDMM_PRAGMA(GCC push_options) SDMM_PRAGMA(GCC target(features))
#define SDMM_END_TARGET() SDMM_PRAGMA(GCC pop_options)
#endif

// Arrays stay in registers only if the loops over them are unrolled and the calls inlined.
// Under the sanitizers every copy of a loop's body gets its own checks, which takes minutes to
// build.
#ifdef SDMM_SANITIZED
#define SDMM_UNROLL
#else
#define SDMM_UNROLL SDMM_PRAGMA(GCC unroll 16)
#endif
#define SDMM_INLINE [[gnu::always_inline]] inline
#define SDMM_HOLD_IN_REGISTER(x) asm volatile("" : "+v"(x))
