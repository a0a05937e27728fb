#include "coordinator/pool/share_messages.h"

#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "google/protobuf/io/coded_stream.h"
#include "sdmm/v1/worker.grpc.pb.h"

namespace sdmm {
namespace {

constexpr uint32_t kLengthDelimited = 2;  // The wire type, in the low bits of a field's tag.
constexpr size_t kWorthASlice = 8192;     // Fewer bytes are quicker to copy.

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
  std::array<uint8_t, 16> start = {};
  uint8_t* end = CodedOutputStream::WriteTagToArray(number << 3 | kLengthDelimited, start.data());
  end = CodedOutputStream::WriteVarint64ToArray(bytes, end);
  return {start.data(), end};
}

// `fragment` lies in `whole`.
grpc::Slice SliceOf(const absl::Cord& whole, absl::string_view fragment) {
  return {const_cast<char*>(fragment.data()), fragment.size(),
          [](void* owner) { delete static_cast<absl::Cord*>(owner); }, new absl::Cord(whole)};
}

// Empty if the bytes are in too many pieces to be worth keeping where they are.
absl::Cord CordOf(const grpc::ByteBuffer& buffer) {
  std::vector<grpc::Slice> slices;
  if (!buffer.Dump(&slices).ok() || slices.size() > buffer.Length() / 512) return {};
  absl::Cord cord;
  for (grpc::Slice& slice : slices) {
    // A short slice has its bytes within itself, so it must not move once they are pointed to.
    auto owned = std::make_unique<grpc::Slice>(std::move(slice));
    const absl::string_view bytes(reinterpret_cast<const char*>(owned->begin()), owned->size());
    cord.Append(absl::MakeCordFromExternal(bytes, [owner = std::move(owned)] {}));
  }
  return cord;
}

// The chunk of a response that is written just as Protobuf writes one. Nothing for any other bytes.
std::optional<Chunk> ChunkInUsualForm(absl::Cord response) {
  constexpr size_t kLongestStart = 32;
  const std::string start(response.Subcord(0, kLongestStart));
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const uint8_t*>(start.data()),
                                               static_cast<int>(start.size()));
  const auto runs_to_the_end = [&](int number) {
    uint64_t bytes = 0;
    return input.ExpectTag(number << 3 | kLengthDelimited) && input.ReadVarint64(&bytes) &&
           bytes == response.size() - input.CurrentPosition();
  };
  Chunk chunk;
  if (!runs_to_the_end(v1::MultiplySharesResponse::kChunkFieldNumber) ||
      (input.ExpectTag(v1::ResidueChunk::kOffsetFieldNumber << 3) &&
       !input.ReadVarint64(&chunk.offset)) ||
      !input.ExpectTag(v1::ResidueChunk::kCountFieldNumber << 3) ||
      !input.ReadVarint32(&chunk.count) || !runs_to_the_end(v1::ResidueChunk::kPackedFieldNumber)) {
    return std::nullopt;
  }
  response.RemovePrefix(input.CurrentPosition());
  chunk.packed = std::move(response);
  return chunk;
}

}  // namespace

// A serialised message is its fields one after another, so those of the chunks can be appended.
grpc::ByteBuffer SerializeShareRequest(const ShareMessage& message) {
  std::vector<grpc::Slice> slices;
  std::string copied = HeadersOf(message).SerializeAsString();
  for (const Chunk& chunk : message.chunks) {
    v1::ResidueChunk place;
    place.set_offset(chunk.offset);
    place.set_count(chunk.count);
    const std::string start = place.SerializeAsString() +
                              FieldStart(v1::ResidueChunk::kPackedFieldNumber, chunk.packed.size());
    copied += FieldStart(v1::MultiplySharesRequest::kChunksFieldNumber,
                         start.size() + chunk.packed.size());
    copied += start;
    for (const absl::string_view fragment : chunk.packed.Chunks()) {
      if (fragment.size() < kWorthASlice) {
        copied.append(fragment.data(), fragment.size());
        continue;
      }
      if (!copied.empty()) slices.emplace_back(std::exchange(copied, {}));
      slices.push_back(SliceOf(chunk.packed, fragment));
    }
  }
  if (!copied.empty()) slices.emplace_back(copied);
  return {slices.data(), slices.size()};
}

std::optional<ShareResponse> ParseShareResponse(grpc::ByteBuffer& serialized) {
  if (serialized.Length() >= kWorthASlice) {
    if (std::optional<Chunk> chunk = ChunkInUsualForm(CordOf(serialized))) {
      serialized.Clear();
      return ShareResponse{.chunk = std::move(chunk)};
    }
  }
  v1::MultiplySharesResponse message;
  if (!grpc::SerializationTraits<v1::MultiplySharesResponse>::Deserialize(&serialized, &message)
           .ok())
    return std::nullopt;
  ShareResponse response{.stored = message.has_stored()};
  if (message.has_greeting()) response.greeting = message.greeting().instance_id();
  if (message.has_chunk()) response.chunk = TakeChunk(*message.mutable_chunk());
  return response;
}

}  // namespace sdmm
