#pragma once

#include "client/formats/matrix_file.h"
#include "common/program/flags.h"

namespace sdmm {

// The flags that override what the readers would guess about A and B.
void AddFormatFlags(Flags& flags, ReadOptions& a, ReadOptions& b);

// The same for a command that reads one file.
void AddFormatFlags(Flags& flags, ReadOptions& only);

}  // namespace sdmm
