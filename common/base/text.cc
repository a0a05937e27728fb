#include "common/base/text.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "common/base/status.h"
#include "common/base/units.h"

namespace sdmm {
namespace {

using std::string_view_literals::operator""sv;

// By its byte-order mark, or by the zero bytes that go with ASCII characters.
std::string WideEncodingOf(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view sample = bytes.substr(0, 4 * kKiB);
  std::array<size_t, 2> zeros = {};
  for (size_t i = 0; i < sample.size(); ++i) zeros[i % 2] += sample[i] == '\0' ? 1 : 0;
  if (zeros[1] > sample.size() / 4 && zeros[0] <= zeros[1] / 8) return "UTF-16LE";
  if (zeros[0] > sample.size() / 4 && zeros[1] <= zeros[0] / 8) return "UTF-16BE";
  return "";
}

absl::Status ConvertToUtf8(std::string_view bytes, const std::string& encoding, std::string& out) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return InvalidArgument("the encoding \"", Printable(encoding), "\" is unknown to `iconv -l`");
  }
  const absl::Cleanup closer = [converter] { iconv_close(converter); };
  char* in = const_cast<char*>(bytes.data());
  std::array<char, 16 * kKiB> piece;
  for (size_t left = bytes.size(); left > 0;) {
    char* end = piece.data();
    size_t room = piece.size();
    const bool failed = iconv(converter, &in, &left, &end, &room) == SIZE_MAX && errno != E2BIG;
    out.append(piece.data(), end);
    if (failed) {
      return InvalidArgument("line ", std::ranges::count(out, '\n') + 1, " is not valid ",
                             encoding);
    }
  }
  return absl::OkStatus();
}

// The bytes in the first character of `text`, or 0 if that is a control character or not UTF-8.
size_t VisibleCharacterLength(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return first >= ' ' && first != 0x7F ? 1 : 0;
  const size_t length = std::countl_one(first);
  const bool is_complete =
      length <= text.size() &&
      std::ranges::all_of(text.substr(1, length - 1), [](char c) { return (c & 0xC0) == 0x80; });
  // The second block of control characters ends just before U+00A0.
  return is_complete && length <= 4 && text >= "\u00A0" ? length : 0;
}

}  // namespace

absl::StatusOr<std::string_view> DecodeText(std::string_view bytes, const std::string& encoding,
                                            std::string& storage) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  std::string_view text = bytes;
  const std::string source = encoding.empty() ? WideEncodingOf(bytes) : encoding;
  if (!source.empty() && !bytes.starts_with(kByteOrderMark)) {
    SDMM_RETURN_IF_ERROR(ConvertToUtf8(bytes, source, storage));
    text = storage;
  }
  while (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  if (text.ends_with('\x1A')) text.remove_suffix(1);  // DOS marks the end so.
  if (const size_t zero = text.find('\0'); zero != std::string_view::npos) {
    return InvalidArgument("line ", std::ranges::count(text.substr(0, zero), '\n') + 1,
                           " holds a zero byte, so the file is binary or damaged");
  }
  return text;
}

std::string EscapeControls(const std::string& text) {
  std::string shown;
  for (std::string_view rest = text; !rest.empty();) {
    const size_t length = VisibleCharacterLength(rest);
    if (length == 0) absl::StrAppendFormat(&shown, "\\x%02x", static_cast<unsigned char>(rest[0]));
    shown += rest.substr(0, length);
    rest.remove_prefix(std::max<size_t>(length, 1));
  }
  return shown;
}

}  // namespace sdmm
