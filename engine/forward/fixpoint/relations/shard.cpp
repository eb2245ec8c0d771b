#include "engine/forward/fixpoint/relations/shard.hpp"

#include "engine/forward/fixpoint/relations/distinct_shard.hpp"

namespace dbcall {
namespace {

// A row for each proof, or just one if there are no columns to tell rows apart.
class ListShard : public Shard {
 public:
  ListShard(size_t width, bool holds_one) : Shard(width), rows_(width), holds_one_(holds_one) {}

  void insert(Columns columns, std::span<const uint32_t> rows) override {
    if (holds_one_) rows = rows.first(rows_.empty() ? 1 : 0);
    CodeRows& piece = next().room_for(rows.size());
    for (const uint32_t row : rows) {
      rows_.add(columns, row);
      piece.add(columns, row);
    }
    next().count(rows.size());
  }
  bool each(bool exactly_before, const CodeSink& sink) const override {
    return sink(rows_, rows_.size() - (exactly_before ? change().size() : 0));
  }

 private:
  CodeRows rows_;
  bool holds_one_;
};

// One value of the last column for each choice of the others. A round's change has only its final values.
class BestShard : public Shard {
 public:
  BestShard(size_t width, bool least, const Dictionary& dictionary, const Symbols& symbols)
      : Shard(width), keys_(width - 1, true), key_(width), least_(least), dictionary_(dictionary), symbols_(symbols) {}

  void insert(Columns columns, std::span<const uint32_t> rows) override {
    for (const uint32_t row : rows) {
      for (size_t i = 0; i < key_.size(); ++i) key_[i] = columns[i][row];
      const uint32_t number = keys_.insert(key_.data());
      if (number == best_.size()) {
        best_.push_back({key_.back()});
      } else if (!is_better(dictionary_[key_.back()], dictionary_[best_[number].code])) {
        continue;
      }
      best_[number].code = key_.back();
      if (!std::exchange(best_[number].has_changed, true)) changed_.push_back(number);
    }
  }
  size_t advance() override {
    for (const uint32_t number : changed_) {
      best_[number].has_changed = false;
      add_row(number, next().room_for(1));
    }
    next().count(changed_.size());
    changed_.clear();
    Shard::advance();
    return best_.size() - std::exchange(size_, best_.size());
  }
  bool each(bool /*exactly_before*/, const CodeSink& sink) const override {
    CodeRows rows(key_.size());
    for (size_t number = 0; number < best_.size(); ++number) add_row(number, rows);
    return sink(rows, rows.size());
  }
  std::optional<size_t> count(const Code* row) const override {
    const uint32_t number = keys_.find(row);
    return number != kAbsent && best_[number].code == row[key_.size() - 1] ? 1 : 0;
  }

 private:
  struct Best {
    Code code = 0;
    bool has_changed = false;
  };

  bool is_better(Value value, Value best) const {
    if (value.is_small_integer() && best.is_small_integer() && value != best)
      return (value.as_small_integer() < best.as_small_integer()) == least_;
    if (value == best || value.is_null()) return false;
    return best.is_null() || (compare_standard(value, best, symbols_) < 0) == least_;
  }
  void add_row(size_t number, CodeRows& rows) const {
    *std::copy_n(keys_.keys()[number], key_.size() - 1, rows.room_for(1)) = best_[number].code;
    rows.keep(1);
  }

  KeyTable keys_;
  std::vector<Code> key_;
  std::vector<Best> best_;
  std::vector<uint32_t> changed_;
  size_t size_ = 0;
  bool least_;
  const Dictionary& dictionary_;
  const Symbols& symbols_;
};

}  // namespace

size_t Shard::advance() {
  std::swap(change_, next_);
  next_.clear();
  return change_.size();
}

std::unique_ptr<Shard> make_shard(const DerivedRelation& relation, const Dictionary& dictionary,
                                  const Symbols& symbols) {
  using Keeps = DerivedRelation::Keeps;
  if (relation.keeps_best())
    return std::make_unique<BestShard>(relation.width, relation.keeps == Keeps::Least, dictionary, symbols);
  if (relation.keeps == Keeps::Distinct && relation.width > 0) return std::make_unique<DistinctShard>(relation.width);
  return std::make_unique<ListShard>(relation.width, relation.keeps == Keeps::Distinct);
}

}  // namespace dbcall
