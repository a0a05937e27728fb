// What goes past Protobuf must mean the same as it would to Protobuf.

#include "coordinator/pool/share_messages.h"

#include <random>

#include "common/kernels/packing.h"
#include "sdmm/v1/worker.pb.h"
#include "tests/support/status_matchers.h"

namespace sdmm {
namespace {

grpc::ByteBuffer InPieces(const std::string& bytes, size_t longest, std::mt19937_64& random) {
  std::vector<grpc::Slice> slices;
  for (size_t at = 0; at < bytes.size(); at += slices.back().size())
    slices.emplace_back(bytes.substr(at, 1 + random() % (random() % 2 == 0 ? 20 : longest)));
  return {slices.data(), slices.size()};
}

std::vector<uint64_t> Residues(const Modulus& modulus, size_t count, std::mt19937_64& random) {
  std::vector<uint64_t> residues(count);
  for (uint64_t& residue : residues) residue = random() % modulus.value();
  return residues;
}

TEST(ShareMessages, AReplyIsReadAndRangeCheckedHoweverItsBytesAreCut) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Modulus modulus = std::array{Modulus::Largest(), *Modulus::Create(5),
                                       *Modulus::Create(2147483647)}[trial % 3];
    std::vector<uint64_t> residues = Residues(modulus, 1 + random() % 30'000, random);
    const bool in_range = trial % 2 == 0;
    if (!in_range) residues[random() % residues.size()] = modulus.value();
    const uint64_t offset = random() >> random() % 64 >> random() % 64;
    v1::MultiplySharesResponse message;
    PutChunk(PackChunk(modulus, offset, residues), *message.mutable_chunk());
    grpc::ByteBuffer bytes = InPieces(message.SerializeAsString(), 5000, random);

    const Chunk chunk = ParseShareResponse(bytes).value_or(ShareResponse()).chunk.value_or(Chunk());
    std::vector<uint64_t> unpacked(residues.size());
    const absl::Status status = UnpackChunk(modulus, chunk, offset, unpacked);
    if (in_range) {
      ASSERT_OK(status);
      EXPECT_EQ(unpacked, residues) << trial;
    } else {
      EXPECT_ERROR(status, kInvalidArgument, "out of range");
    }
  }
}

TEST(ShareMessages, AlteredBytesMeanWhatTheyDoToProtobuf) {
  std::mt19937_64 random(2);
  int refused = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    v1::MultiplySharesResponse message;
    message.mutable_chunk()->set_offset(random() >> random() % 64);
    message.mutable_chunk()->set_count(static_cast<uint32_t>(random()) >> random() % 32);
    message.mutable_chunk()->mutable_packed()->assign(9000, 'x');
    std::string bytes = message.SerializeAsString();
    if (trial % 4 == 0) bytes.resize(bytes.size() - random() % 3);
    if (trial % 4 == 1) bytes += std::string("\x1a\x00", 2);  // `stored`, which replaces the chunk.
    if (trial % 4 >= 2) bytes[random() % 24] ^= static_cast<char>(1 << random() % 8);

    grpc::ByteBuffer buffer = InPieces(bytes, 9000, random);
    const std::optional<ShareResponse> response = ParseShareResponse(buffer);
    ASSERT_EQ(response.has_value(), message.ParseFromString(bytes)) << trial;
    refused += response ? 0 : 1;
    if (!response) continue;
    EXPECT_EQ(response->stored, message.has_stored());
    ASSERT_EQ(response->chunk.has_value(), message.has_chunk()) << trial;
    if (!response->chunk) continue;
    EXPECT_EQ(response->chunk->offset, message.chunk().offset());
    EXPECT_EQ(response->chunk->count, message.chunk().count());
    EXPECT_TRUE(response->chunk->packed == message.chunk().packed());
  }
  EXPECT_GT(refused, 500);
}

}  // namespace
}  // namespace sdmm
