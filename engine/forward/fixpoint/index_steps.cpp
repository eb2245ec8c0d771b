// Steps that find each row's matches in an index.

#include "engine/forward/fixpoint/join_step.hpp"

namespace dbcall {
namespace {

class IndexStep : public JoinStep {
 public:
  IndexStep(const CodeIndex& index, Lookup* lookup, Match match, bool before_change, std::vector<size_t> key_columns)
      : index_(index), lookup_(lookup), match_(match), before_change_(before_change), keys_(std::move(key_columns)) {}

  void run(Columns columns, size_t count, StepOutput& output) const override {
    std::array<uint32_t, kJoinRows> numbers;
    find_keys(columns, count, numbers);
    const bool may_lack_keys = lookup_ != nullptr && !lookup_->is_whole();
    size_t made = 0;
    for (uint32_t row = 0; row < count; ++row) {
      if (numbers[row] == kAbsent && may_lack_keys) {
        output.defer(row);
        continue;
      }
      const auto matches =
          numbers[row] != kAbsent ? index_.matches(numbers[row], before_change_) : CodeIndex::Matches{};
      if (match_ == Match::Each) {
        made = add_matches(row, matches, made, output);
      } else {
        output.from[made] = row;
        made += (matches.count > 0) == (match_ == Match::Any) ? 1 : 0;
      }
    }
    output.flush(made);
  }

  void prepare_for(const CodeRows& deferred) override {
    CodeRows keys(keys_.size());
    for (size_t row = 0; row < deferred.size(); ++row) {
      std::ranges::transform(keys_, keys.room_for(1), [&](size_t column) { return deferred[row][column]; });
      keys.keep(1);
    }
    lookup_->fetch(keys);
  }

 private:
  void find_keys(Columns columns, size_t count, std::array<uint32_t, kJoinRows>& numbers) const {
    const KeyTable& table = index_.keys();
    if (keys_.size() == 1) {
      std::transform(columns[keys_[0]], columns[keys_[0]] + count, numbers.begin(),
                     [&](Code key) { return table.find(key); });
      return;
    }
    std::vector<Code> key(keys_.size());
    for (size_t row = 0; row < count; ++row) {
      for (size_t i = 0; i < key.size(); ++i) key[i] = columns[keys_[i]][row];
      numbers[row] = table.find(key.data());
    }
  }

  size_t add_matches(uint32_t row, CodeIndex::Matches matches, size_t made, StepOutput& output) const {
    const size_t width = index_.rest_width();
    while (matches.count > 0) {
      const size_t taken = std::min(matches.count, kJoinRows - made);
      Code* from = output.from.data() + made;
      if (width == 1) {
        Code* added = output.added[0].data() + made;
        for (size_t i = 0; i < taken; ++i) from[i] = row, added[i] = matches.cells[i];
      } else {
        for (size_t i = 0; i < taken; ++i) {
          from[i] = row;
          for (size_t column = 0; column < width; ++column)
            output.added[column][made + i] = matches.cells[i * width + column];
        }
      }
      matches = {matches.cells + taken * width, matches.count - taken};
      made += taken;
      if (made == kJoinRows) output.flush(std::exchange(made, 0));
    }
    return made;
  }

  const CodeIndex& index_;
  Lookup* lookup_;
  Match match_;
  bool before_change_;
  std::vector<size_t> keys_;
};

}  // namespace

JoinStepRef make_atom_step(const CodeIndex& index, bool before_change, std::vector<size_t> key_columns) {
  return std::make_unique<IndexStep>(index, nullptr, Match::Each, before_change, std::move(key_columns));
}

JoinStepRef make_lookup_step(Lookup& lookup, Match match, std::vector<size_t> key_columns) {
  return std::make_unique<IndexStep>(lookup.rows(), &lookup, match, false, std::move(key_columns));
}

}  // namespace dbcall
