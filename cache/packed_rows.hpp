#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/relation.hpp"

namespace dbcall {

// Rows that are kept only to be read again in order. Neighbours in a column mostly differ in few bits, so a value
// takes two or three bytes instead of eight.
class PackedRows {
 public:
  explicit PackedRows(size_t width) : width_(width) {}

  void add(const Relation& batch);
  // Gives each batch as it was added. False if the sink stopped it.
  bool each_batch(const std::function<bool(const Relation&)>& sink) const;

  size_t bytes() const { return bytes_; }
  size_t unpacked_bytes() const { return rows_ * width_ * sizeof(Value); }

 private:
  struct Batch {
    size_t rows = 0;
    std::vector<uint8_t> bytes = {};
  };

  size_t width_;
  size_t rows_ = 0;
  size_t bytes_ = 0;
  std::vector<Batch> batches_;
};

}  // namespace dbcall
