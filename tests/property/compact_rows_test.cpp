#include <doctest/doctest.h>

#include <map>
#include <random>
#include <set>

#include "cache/packed_rows.hpp"
#include "engine/forward/fixpoint/joins/keyed_rows.hpp"
#include "engine/forward/fixpoint/relations/code_set.hpp"

namespace dbcall {
namespace {

TEST_CASE("packed rows come back as they were, whatever their spread") {
  std::mt19937_64 random(1);
  for (const size_t width : {0, 1, 3}) {
    PackedRows packed(width);
    std::vector<Value> added;
    std::vector<size_t> sizes;
    for (unsigned spread = 0; spread <= 64; spread += 4) {
      Relation batch(width);
      const uint64_t base = random();
      for (size_t rows = 1 + random() % 2500; rows > 0; --rows) {
        for (Value& cell : std::span(batch.add(), width))
          added.push_back(cell = Value::from_bits(base + (spread == 0 ? 0 : random() >> (64 - spread) << spread % 3)));
      }
      packed.add(batch);
      sizes.push_back(batch.size());
    }
    std::vector<Value> read;
    std::vector<size_t> read_sizes;
    CHECK(packed.each_batch([&](const Relation& batch) {
      for (size_t row = 0; row < batch.size(); ++row) read.insert(read.end(), batch[row].begin(), batch[row].end());
      read_sizes.push_back(batch.size());
      return true;
    }));
    CHECK((read == added));
    CHECK(read_sizes == sizes);
    CHECK_FALSE(packed.each_batch([](const Relation& /*batch*/) { return false; }));
  }
}

TEST_CASE("a set of codes agrees with a plain set") {
  std::mt19937 random(2);
  for (const Code most : {31U, 100U, 5000U, kAbsent - 1}) {
    CodeSet set;
    std::set<Code> model;
    bool agrees = true;
    for (int i = 0; i < 2000; ++i) {
      const auto code = i == 1 ? most : static_cast<Code>(random() % most);
      agrees &= set.contains(code) == model.contains(code) && set.insert(code) == model.insert(code).second;
    }
    CHECK(agrees);
    std::set<Code> listed;
    for (const CodeSet::Block block : set.slots()) {
      for (uint32_t bits = block.bits(); bits != 0; bits &= bits - 1)
        listed.insert(block.first() + std::countr_zero(bits));
    }
    CHECK((listed == model));
  }
}

TEST_CASE("a value keeps its code as integers grow dense and sparse") {
  std::mt19937 random(3);
  Dictionary dictionary;
  std::map<int64_t, Code> model;
  bool agrees = true;
  for (const int64_t range : {50, 1'000'000'000, 4000, -300, 9000}) {
    for (int i = 0; i < 5000; ++i) {
      const int64_t number = static_cast<int64_t>(random() % 1'000'003) * range / 1'000'003;
      const Value value = Value::small_integer(number);
      agrees &= (dictionary.find(value) != kAbsent) == model.contains(number);
      const Code expected = model.try_emplace(number, model.size()).first->second;
      agrees &= dictionary.encode(value) == expected && dictionary[expected] == value;
    }
  }
  CHECK(agrees);
}

TEST_CASE("rows that were read whole lose their repeats, key by key") {
  KeyedRows rows(1, 2, true);
  const Code added[][3] = {{4, 1, 2}, {0, 1, 2}, {4, 1, 1}, {4, 1, 2}, {6, 9, 9}, {0, 1, 2}};
  for (const Code* row : added) rows.add(row);
  rows.place();
  rows.drop_repeats();
  const auto cells_of = [&](Code key) {
    const CodeIndex::Matches matches = rows.matches(rows.find(&key));
    return std::vector<Code>(matches.cells, matches.cells + 2 * matches.count);
  };
  CHECK((cells_of(0) == std::vector<Code>{1, 2}));
  CHECK((cells_of(4) == std::vector<Code>{1, 1, 1, 2}));
  CHECK((cells_of(6) == std::vector<Code>{9, 9}));
  CHECK(cells_of(2).empty());
  CHECK(cells_of(7).empty());
}

}  // namespace

}  // namespace dbcall
