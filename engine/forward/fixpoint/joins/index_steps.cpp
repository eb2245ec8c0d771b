// Steps that find each row's matches in an index.

#include <cstring>

#include "engine/forward/fixpoint/joins/join_step.hpp"

namespace dbcall {
namespace {

// Calls `visit` with each row's number and its key.
template <typename Visit>
void each_key(Columns columns, size_t count, std::span<const size_t> key_columns, Visit visit) {
  const Code* const only = key_columns.size() == 1 ? columns[key_columns[0]] : nullptr;
  std::vector<Code> key(only == nullptr ? key_columns.size() : 0);
  for (uint32_t row = 0; row < count; ++row) {
    for (size_t i = 0; only == nullptr && i < key.size(); ++i) key[i] = columns[key_columns[i]][row];
    visit(row, only != nullptr ? only + row : key.data());
  }
}

// Returns how many results now wait in the output.
size_t add_matches(uint32_t row, CodeIndex::Matches matches, size_t made, StepOutput& output) {
  const size_t width = output.added.size();
  while (matches.count > 0) {
    const size_t taken = std::min(matches.count, kJoinRows - made);
    std::fill_n(output.from.data() + made, taken, row);
    for (size_t column = 0; column < width; ++column) {
      Code* added = output.added[column].data() + made;
      for (size_t i = 0; i < taken; ++i) added[i] = matches.cells[i * width + column];
    }
    matches = {matches.cells + taken * width, matches.count - taken};
    made += taken;
    if (made == kJoinRows) output.flush(std::exchange(made, 0));
  }
  return made;
}

class IndexStep : public JoinStep {
 public:
  IndexStep(const CodeIndex& index, bool before_change, std::vector<size_t> key_columns)
      : index_(index), before_change_(before_change), keys_(std::move(key_columns)) {}

  void run(Columns columns, size_t count, StepOutput& output) const override {
    size_t made = 0;
    each_key(columns, count, keys_, [&](uint32_t row, const Code* key) {
      const uint32_t number = index_.keys().find(key);
      if (number != kAbsent) made = add_matches(row, index_.matches(number, before_change_), made, output);
    });
    output.flush(made);
  }

 private:
  const CodeIndex& index_;
  bool before_change_;
  std::vector<size_t> keys_;
};

// The key is all the leading columns of a relation's sets, and perhaps the last as well. If it adds two columns, they
// are whole blocks of the last.
class SetStep : public JoinStep {
 public:
  SetStep(const DerivedRows& rows, std::vector<size_t> key_columns) : rows_(rows), keys_(std::move(key_columns)) {}

  void run(Columns columns, size_t count, StepOutput& output) const override {
    Code* const from = output.from.data();
    Code* const added = output.added.empty() ? nullptr : output.added[0].data();
    Code* const added_bits = output.added.size() == 2 ? output.added[1].data() : nullptr;
    size_t made = 0;
    const auto add_blocks = [&](uint32_t row, const CodeSet& set) {
      // A free slot is written too, and then written over, since no processor can guess which are free.
      for (const CodeSet::Block block : set.slots()) {
        from[made] = row;
        added[made] = block.first();
        added_bits[made] = block.bits();
        made += block.bits() != 0 ? 1 : 0;
        if (made == kJoinRows) output.flush(std::exchange(made, 0));
      }
    };
    const auto add_codes = [&](uint32_t row, const CodeSet& set) {
      for (const CodeSet::Block block : set.slots()) {
        if (made + CodeSet::kBlockCodes > kJoinRows) output.flush(std::exchange(made, 0));
        size_t end = made;
        for (uint32_t bits = block.bits(); bits != 0; bits &= bits - 1, ++end) {
          from[end] = row;
          added[end] = block.first() + static_cast<Code>(std::countr_zero(bits));
        }
        made = end;
      }
    };
    std::array<const CodeSet*, kOverlappedRows> sets;
    std::array<uint32_t, kOverlappedRows> rows;
    size_t found = 0;
    each_key(columns, count, keys_, [&](uint32_t row, const Code* key) {
      rows[found] = row;
      __builtin_prefetch(sets[found] = rows_.find_set(key));
      found += sets[found] != nullptr ? 1 : 0;
      if (found < sets.size() && row + 1 < count) return;
      for (size_t i = 0; i < found; ++i) __builtin_prefetch(sets[i]->slots().data());
      for (size_t i = 0; i < found; ++i) {
        if (added_bits != nullptr) {
          add_blocks(rows[i], *sets[i]);
        } else if (added != nullptr) {
          add_codes(rows[i], *sets[i]);
        } else {
          from[made] = rows[i];
          made += sets[i]->contains(columns[keys_.back()][rows[i]]) ? 1 : 0;
        }
      }
      found = 0;
    });
    output.flush(made);
  }

 private:
  const DerivedRows& rows_;
  std::vector<size_t> keys_;
};

class LookupStep : public JoinStep {
 public:
  LookupStep(Lookup& lookup, Match match, std::vector<size_t> key_columns)
      : lookup_(lookup), match_(match), keys_(std::move(key_columns)) {}

  void run(Columns columns, size_t count, StepOutput& output) const override {
    constexpr size_t kFew = KeyedRows::kPadding;
    const KeyedRows& rows = lookup_.rows();
    const bool is_whole = lookup_.is_whole();
    const Match match = match_;
    Code* const from = output.from.data();
    Code* const only_column = output.added.size() == 1 ? output.added[0].data() : nullptr;
    size_t made = 0;
    if (keys_.size() == 1) rows.prefetch({columns[keys_[0]], count});
    each_key(columns, count, keys_, [&](uint32_t row, const Code* key) {
      const uint32_t number = rows.find(key);
      if (number == kAbsent && !is_whole) return output.defer(row);
      const CodeIndex::Matches matches = rows.matches(number);
      if (only_column != nullptr && matches.count <= kFew && made + kFew < kJoinRows) {
        // Copying too many costs less than a loop whose length the processor cannot guess.
        std::memcpy(only_column + made, matches.cells, kFew * sizeof(Code));
        std::fill_n(from + made, kFew, row);
        made += matches.count;
      } else if (match == Match::Each) {
        made = add_matches(row, matches, made, output);
      } else {
        from[made] = row;
        made += (matches.count > 0) == (match == Match::Any) ? 1 : 0;
      }
    });
    output.flush(made);
  }

  void prepare_for(const CodeRows& deferred) override {
    CodeRows keys(keys_.size());
    for (size_t row = 0; row < deferred.size(); ++row) {
      std::ranges::transform(keys_, keys.room_for(1), [&](size_t column) { return deferred[row][column]; });
      keys.keep(1);
    }
    lookup_.fetch(keys);
  }

 private:
  Lookup& lookup_;
  Match match_;
  std::vector<size_t> keys_;
};

}  // namespace

JoinStepRef make_atom_step(DerivedRows& rows, const std::vector<size_t>& stored_columns, bool before_change,
                           std::vector<size_t> key_columns) {
  if (rows.open_sets_for(stored_columns)) return std::make_unique<SetStep>(rows, std::move(key_columns));
  return std::make_unique<IndexStep>(rows.index(stored_columns), before_change, std::move(key_columns));
}

JoinStepRef make_lookup_step(Lookup& lookup, Match match, std::vector<size_t> key_columns) {
  return std::make_unique<LookupStep>(lookup, match, std::move(key_columns));
}

}  // namespace dbcall
