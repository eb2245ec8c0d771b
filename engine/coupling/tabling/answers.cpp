#include "engine/coupling/tabling/answers.hpp"

#include <algorithm>
#include <array>

#include "core/comparison.hpp"

namespace dbcall::tabling {
namespace {

using Kind = Tabling::Mode::Kind;

std::optional<Tuple> first_solution(PredicateKey key, Row arguments, Machine& machine) {
  std::optional<Tuple> found;
  machine.solve(key, arguments, [&](Row solution) {
    found.emplace(solution.begin(), solution.end());
    return false;
  });
  return found;
}

// Nothing if the new answer is refused.
std::optional<Value> combined(const Tabling::Mode& mode, Value old, Value fresh, Runtime& runtime) {
  const bool skips_nulls = mode.kind == Kind::Min || mode.kind == Kind::Max || mode.kind == Kind::Sum;
  if (skips_nulls && (old.is_null() || fresh.is_null())) return old.is_null() ? fresh : old;
  const std::array both{old, fresh};
  switch (mode.kind) {
    case Kind::Min: return compare_standard(fresh, old, runtime.symbols) < 0 ? fresh : old;
    case Kind::Max: return compare_standard(fresh, old, runtime.symbols) > 0 ? fresh : old;
    case Kind::Last: return fresh;
    case Kind::PartialOrder: return first_solution(mode.combiner, both, runtime.machine) ? old : fresh;
    case Kind::Sum:
    case Kind::Lattice: {
      const std::array arguments{old, fresh, Value::variable(variable_count(both, runtime.symbols))};
      const auto solution = first_solution(mode.combiner, arguments, runtime.machine);
      return solution ? std::optional(solution->back()) : std::nullopt;
    }
    default: return old;
  }
}

}  // namespace

Answers::Answers(size_t width, bool keeps_duplicates, std::vector<Moded> modes) {
  if (keeps_duplicates || !modes.empty()) {
    auto bag = std::make_shared<Relation>(width);
    bag_ = bag.get();
    rows_ = std::move(bag);
  } else {
    const auto set = std::make_shared<RowSet>(width);
    set_ = set.get();
    rows_ = RelationRef(set, &set->rows());
  }
  if (modes.empty()) return;
  std::vector<size_t> columns;
  for (size_t column = 0; column < width; ++column) {
    if (std::ranges::count(modes, column, &Moded::column) == 0) columns.push_back(column);
  }
  best_ = std::make_unique<Best>(Best{std::move(modes), columns, RowSet(columns.size())});
}

bool Answers::add(Row answer, Runtime& runtime) {
  if (best_) return improve(answer, runtime);
  if (set_ != nullptr) return set_->insert(answer).second;
  bag_->add(answer);
  return true;
}

bool Answers::improve(Row answer, Runtime& runtime) {
  Tuple row;
  const auto [group, is_new] = best_->groups.insert(pick(answer, best_->index_columns, row));
  row.assign(answer.begin(), answer.end());
  if (is_new) {
    best_->row_of_group.emplace_back();
  } else {
    const uint32_t old = best_->row_of_group[group];
    for (const Moded& moded : best_->modes) {
      const auto value = combined(moded.mode, (*bag_)[old][moded.column], row[moded.column], runtime);
      if (!value) return false;
      row[moded.column] = *value;
    }
    if (std::ranges::equal(row, (*bag_)[old])) return false;
    best_->is_replaced[old] = true;
  }
  best_->row_of_group[group] = static_cast<uint32_t>(bag_->size());
  best_->is_replaced.push_back(false);
  bag_->add(row);
  return true;
}

RelationRef Answers::current() const {
  if (!best_) return rows_;
  auto rows = std::make_shared<Relation>(rows_->width());
  for (const uint32_t row : best_->row_of_group) rows->add((*rows_)[row]);
  return rows;
}

}  // namespace dbcall::tabling
