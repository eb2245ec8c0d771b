#include "cache/packed_rows.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace dbcall {
namespace {

static_assert(std::endian::native == std::endian::little, "a value is cut to its low bytes");

constexpr size_t kRunRows = 1024;

// How a column is stored for a run of rows: each value as `(bits - least) >> shift`, in `size` bytes.
struct Frame {
  uint64_t least = 0;
  uint32_t shift = 0;
  uint32_t size = 0;
};

Frame frame_of(const Value* cells, size_t count, size_t stride) {
  uint64_t least = UINT64_MAX;
  uint64_t most = 0;
  uint64_t differing = 0;
  for (size_t row = 0; row < count; ++row) {
    const uint64_t bits = cells[row * stride].bits();
    least = std::min(least, bits);
    most = std::max(most, bits);
    differing |= bits ^ cells[0].bits();
  }
  const auto shift = static_cast<uint32_t>(differing == 0 ? 0 : std::countr_zero(differing));
  return {least, shift, static_cast<uint32_t>(std::bit_width((most - least) >> shift) + 7) / 8};
}

}  // namespace

// Values are written and read a word at a time, so a batch ends in a spare word.
void PackedRows::add(const Relation& batch) {
  if (batch.empty()) return;
  std::vector<uint8_t>& bytes = batches_.emplace_back(Batch{batch.size()}).bytes;
  size_t end = 0;
  for (size_t first = 0; first < batch.size(); first += kRunRows) {
    const size_t count = std::min(kRunRows, batch.size() - first);
    for (size_t column = 0; column < width_; ++column) {
      const Value* cells = &batch[first][column];
      const Frame frame = frame_of(cells, count, width_);
      bytes.resize(end + sizeof frame + count * frame.size + sizeof(uint64_t));
      uint8_t* at = bytes.data() + end;
      std::memcpy(at, &frame, sizeof frame);
      at += sizeof frame;
      for (size_t row = 0, stride = width_; row < count; ++row, at += frame.size) {
        const uint64_t offset = (cells[row * stride].bits() - frame.least) >> frame.shift;
        std::memcpy(at, &offset, sizeof offset);
      }
      end = static_cast<size_t>(at - bytes.data());
    }
  }
  bytes.shrink_to_fit();
  rows_ += batch.size();
  bytes_ += sizeof(Batch) + bytes.size();
}

bool PackedRows::each_batch(const std::function<bool(const Relation&)>& sink) const {
  Relation rows(width_);
  for (const Batch& batch : batches_) {
    rows.clear();
    const uint8_t* at = batch.bytes.data();
    for (size_t first = 0; first < batch.rows; first += kRunRows) {
      const size_t count = std::min(kRunRows, batch.rows - first);
      for (size_t row = 1; row < count; ++row) rows.add();
      Value* const cells = rows.add() - (count - 1) * width_;
      for (size_t column = 0; column < width_; ++column) {
        Frame frame;
        std::memcpy(&frame, at, sizeof frame);
        at += sizeof frame;
        const uint64_t mask = frame.size == sizeof(uint64_t) ? UINT64_MAX : (uint64_t{1} << 8 * frame.size) - 1;
        for (size_t row = 0; row < count; ++row, at += frame.size) {
          uint64_t offset = 0;
          std::memcpy(&offset, at, sizeof offset);
          cells[row * width_ + column] = Value::from_bits(frame.least + ((offset & mask) << frame.shift));
        }
      }
    }
    if (!sink(rows)) return false;
  }
  return true;
}

}  // namespace dbcall
