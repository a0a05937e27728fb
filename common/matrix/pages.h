#pragma once

#include <cstddef>
#include <span>

namespace sdmm {

// Asks for huge pages behind a large, untouched allocation: first use then takes one fault for
// every 2 MiB instead of every 4 KiB. Does nothing for small ones.
void PreferHugePages(void* data, size_t bytes);

// Gives back the whole huge pages within `bytes`, whose contents are no longer needed.
void ReleasePages(std::span<std::byte> bytes);

}  // namespace sdmm
