#include "coordinator/pool/share_request.h"

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "google/protobuf/io/coded_stream.h"
#include "sdmm/v1/worker.pb.h"

namespace sdmm {
namespace {

v1::MultiplySharesRequest HeadersOf(const ShareMessage& message) {
  v1::MultiplySharesRequest request;
  if (const auto& shape = message.header) {
    v1::ShareHeader& header = *request.mutable_header();
    header.set_modulus(message.modulus);
    header.set_rows(shape->gram ? 0 : shape->rows);
    header.set_inner(shape->inner);
    header.set_cols(shape->cols);
    header.set_panel(shape->panel);
    header.set_gram(shape->gram);
  }
  if (const auto& hold = message.hold) {
    v1::HeldShareHeader& header = *request.mutable_hold();
    header.mutable_moduli()->Add(hold->moduli.begin(), hold->moduli.end());
    header.set_rows(hold->shape.rows);
    header.set_cols(hold->shape.cols);
    header.set_panel(hold->shape.panel);
    header.set_widest_factor(hold->shape.widest_factor);
    header.set_heartbeat_seconds(hold->heartbeat_seconds);
  }
  if (const auto& factor = message.factor) {
    v1::FactorShareHeader& header = *request.mutable_factor();
    header.set_transposed(factor->transposed);
    header.set_cols(factor->cols);
  }
  return request;
}

// What comes before the contents of a field of that many bytes.
std::string FieldStart(int number, size_t bytes) {
  using google::protobuf::io::CodedOutputStream;
  constexpr uint32_t kLengthDelimited = 2;
  std::array<uint8_t, 16> start = {};
  uint8_t* end = CodedOutputStream::WriteTagToArray(number << 3 | kLengthDelimited, start.data());
  end = CodedOutputStream::WriteVarint64ToArray(bytes, end);
  return {start.data(), end};
}

grpc::Slice SliceOwning(std::string bytes) {
  auto* const owned = new std::string(std::move(bytes));
  return {owned->data(), owned->size(), [](void* text) { delete static_cast<std::string*>(text); },
          owned};
}

}  // namespace

// A serialised message is its fields one after another, so those of the chunks can be appended.
grpc::ByteBuffer SerializeShareRequest(ShareMessage message) {
  constexpr size_t kWorthASlice = 8192;
  std::vector<grpc::Slice> slices;
  std::string copied = HeadersOf(message).SerializeAsString();
  for (Chunk& chunk : message.chunks) {
    v1::ResidueChunk place;
    place.set_offset(chunk.offset);
    place.set_count(chunk.count);
    const std::string start = place.SerializeAsString() +
                              FieldStart(v1::ResidueChunk::kPackedFieldNumber, chunk.packed.size());
    copied += FieldStart(v1::MultiplySharesRequest::kChunksFieldNumber,
                         start.size() + chunk.packed.size());
    copied += start;
    if (chunk.packed.size() < kWorthASlice) {
      copied += chunk.packed;
    } else {
      slices.emplace_back(std::exchange(copied, {}));
      slices.push_back(SliceOwning(std::move(chunk.packed)));
    }
  }
  if (!copied.empty()) slices.push_back(SliceOwning(std::move(copied)));
  return {slices.data(), slices.size()};
}

}  // namespace sdmm
