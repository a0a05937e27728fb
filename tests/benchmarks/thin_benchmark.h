#pragma once

namespace sdmm {

// Registers thin/ROWSxINNERxCOLS: a large matrix times a few columns or rows, on one thread. The
// counters give its CPU `seconds`, and its speed as a ratio to merely reading the large matrix
// (`to_read`) and to the product that packs it (`to_packed`).
void RegisterThinProducts();

}  // namespace sdmm
