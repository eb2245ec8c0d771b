#include "engine/coupling/tabling/variants.hpp"

#include <algorithm>

#include "core/comparison.hpp"
#include "core/sequences.hpp"
#include "core/term.hpp"

namespace dbcall::tabling {
namespace {

constexpr Value kUnmatched = Value::variable(UINT32_MAX);

}  // namespace

size_t TupleHash::operator()(const Tuple& tuple) const noexcept {
  uint64_t hash = 0;
  for (const Value value : tuple) hash = mix_hash(hash, value.bits());
  return hash;
}

bool is_ground(Row row, const Symbols& symbols) {
  return std::ranges::all_of(row, [&](Value value) { return symbols.is_ground(value); });
}

uint32_t variable_count(Row row, const Symbols& symbols) {
  uint32_t count = 0;
  for (Tuple pending;; pending.pop_back()) {
    for (const Value value : row) {
      if (value.is_variable()) count = std::max(count, value.index() + 1);
      if (value.is_compound() && !symbols.is_ground(value)) pending.push_back(value);
    }
    if (pending.empty()) return count;
    row = symbols.arguments(pending.back());
  }
}

bool match(Row pattern, Row row, Tuple& bindings, const Symbols& symbols) {
  bindings.clear();
  for (std::vector<std::pair<Row, Row>> pending;; pending.pop_back()) {
    for (size_t i = 0; i < pattern.size(); ++i) {
      const Value wanted = pattern[i];
      if (wanted.is_variable()) {
        if (wanted.index() >= bindings.size()) bindings.resize(wanted.index() + 1, kUnmatched);
        Value& bound = bindings[wanted.index()];
        if (bound != kUnmatched && bound != row[i]) return false;
        bound = row[i];
      } else if (symbols.is_ground(wanted)) {
        if (wanted != row[i]) return false;
      } else {
        if (!row[i].is_compound() || symbols.name(wanted) != symbols.name(row[i])) return false;
        pending.emplace_back(symbols.arguments(wanted), symbols.arguments(row[i]));
        if (pending.back().first.size() != pending.back().second.size()) return false;
      }
    }
    if (pending.empty()) return true;
    std::tie(pattern, row) = pending.back();
  }
}

void instantiate(Row row, uint32_t count, Row bindings, Value* result, Symbols& symbols) {
  const auto apart = [&](uint32_t number) { return Value::variable(count + number); };
  const auto bound = [&](uint32_t number) {
    return number < bindings.size() ? replace_variables(bindings[number], symbols, apart) : Value::variable(number);
  };
  for (size_t i = 0; i < row.size(); ++i) result[i] = replace_variables(row[i], symbols, bound);
}

RelationRef sorted(RelationRef rows, const Symbols& symbols) {
  if (rows->size() < 2) return rows;
  const auto before = [&](uint32_t a, uint32_t b) {
    const Row left = (*rows)[a];
    const auto differing = std::ranges::mismatch(left, (*rows)[b]);
    return differing.in1 != left.end() && compare_standard(*differing.in1, *differing.in2, symbols) < 0;
  };
  std::vector<uint32_t> order = first_numbers<uint32_t>(rows->size());
  if (std::ranges::is_sorted(order, before)) return rows;
  std::ranges::sort(order, before);
  auto result = std::make_shared<Relation>(rows->width());
  for (const uint32_t row : order) result->add((*rows)[row]);
  return result;
}

}  // namespace dbcall::tabling
