#pragma once

// Text from users, on its way in from a file and on its way out to a terminal.

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace sdmm {

// Text in which ASCII stands for itself, with no byte-order mark: `bytes` as they are, or converted
// to UTF-8 in `storage`. UTF-16 and UTF-32 are recognised if `encoding` is empty. Legacy code pages
// are left alone, since their other characters matter only in names. Binary files are refused. An
// error gives the cause, and the caller adds the remedy.
absl::StatusOr<std::string_view> DecodeText(std::string_view bytes, const std::string& encoding,
                                            std::string& storage);

// `text` with control characters, and bytes that are not UTF-8, written like \x1b. Unlike
// Printable it keeps the letters of every language, which a file's name may have.
std::string EscapeControls(const std::string& text);

}  // namespace sdmm
