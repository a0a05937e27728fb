// The byte product on Intel AMX. The kernel of that name leaves all else to avx512_ifma.cc.
//
// Overflow and rounding: see amx_inl.h.

#include "common/kernels/isa/target.h"

#ifdef __x86_64__
SDMM_BEGIN_TARGET("avx2,fma,avx512f,avx512dq,avx512bw,avx512vl,avx512vnni,amx-tile,amx-int8")
namespace sdmm::amx {

#include "common/kernels/isa/avx512_inl.h"

// The loops need the lanes.
#include "common/kernels/isa/amx_inl.h"

}  // namespace sdmm::amx
SDMM_END_TARGET()

constexpr sdmm::ByteLoops sdmm::kAmxLoops = amx::kByteLoops;
#endif
