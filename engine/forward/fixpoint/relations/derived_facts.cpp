#include "engine/forward/fixpoint/relations/derived_facts.hpp"

#include <climits>

namespace dbcall {
namespace {

// The one column of the atom that its rule's other atom does not bind, if there is just one.
std::optional<size_t> only_free_column(const op::Facts& atom, const op::Facts& other) {
  std::optional<size_t> found;
  for (size_t column = 0; column < atom.operands.size(); ++column) {
    const Value operand = atom.operands[column];
    if (!operand.is_variable() || std::ranges::count(other.operands, operand) > 0) continue;
    if (found) return std::nullopt;
    found = column;
  }
  return found;
}

// The column that joins look for goes last, so that the relation's sets are their index. Otherwise the one that rules
// carry over from an atom goes first: what a change in one shard leads to then stays in it, and in one thread's cache.
std::vector<size_t> stored_order(const RuleSet& set, size_t number) {
  const DerivedRelation& relation = set.relations[number];
  std::vector<std::pair<int, int>> ranks(relation.width);
  for (const Rule& rule : set.rules) {
    const std::vector<const op::Facts*> atoms = atoms_of(rule);
    for (size_t i = 0; i < atoms.size(); ++i) {
      const auto sought = atoms.size() == 2 ? only_free_column(*atoms[i], *atoms[1 - i]) : std::nullopt;
      if (sought && atoms[i]->relation == number) ++ranks[*sought].first;
      if (rule.relation != number || atoms[i]->operands.size() != relation.width) continue;
      for (size_t column = 0; column < relation.width; ++column)
        ranks[column].second -= atoms[i]->operands[column] == rule.head[column] ? 1 : 0;
    }
  }
  if (relation.keeps_best()) ranks[relation.best_column].first = INT_MAX;
  std::vector<size_t> order = other_columns(relation.width, {});
  std::ranges::stable_sort(order, {}, [&](size_t column) { return ranks[column]; });
  return order;
}

bool is_still_best(const DerivedRows& rows, std::span<const size_t> key_columns, const Code* key, const Code* rest) {
  std::vector<Code> row(rows.order().size());
  for (size_t column = 0; column < row.size(); ++column)
    row[column] = std::ranges::count(key_columns, column) > 0 ? *key++ : *rest++;
  return rows.count(row.data()) == 1U;
}

}  // namespace

DerivedFacts::DerivedFacts(const RuleSet& rules, const Symbols& symbols) {
  for (size_t i = 0; i < rules.relations.size(); ++i)
    relations.emplace_back(rules.relations[i], stored_order(rules, i), dictionary, symbols);
}

void DerivedFacts::insert(size_t relation, std::span<const Value> head, const Relation& rows) {
  const std::vector<Value> operands = relations[relation].stored(head);
  const size_t most = std::min(kJoinRows, rows.size());
  std::vector<Code> codes(operands.size() * most);
  std::vector<const Code*> columns(operands.size());
  for (size_t i = 0; i < operands.size(); ++i) columns[i] = codes.data() + i * most;
  for (size_t first = 0; first < rows.size(); first += most) {
    const size_t count = std::min(most, rows.size() - first);
    for (size_t row = 0; row < count; ++row) {
      for (size_t i = 0; i < operands.size(); ++i)
        codes[i * most + row] =
            dictionary.encode(operands[i].is_variable() ? rows[first + row][operands[i].index()] : operands[i]);
    }
    relations[relation].insert(columns, count);
  }
}

bool DerivedFacts::select(size_t relation, std::span<const size_t> given, Row values, std::span<const size_t> wanted,
                          const RowSink& sink) {
  DerivedRows& rows = relations[relation];
  std::vector<size_t> keys;
  std::vector<Code> key;
  std::vector<size_t> places(wanted.size());  // among the stored columns that are not given
  for (size_t stored = 0; stored < rows.order().size(); ++stored) {
    const size_t column = rows.order()[stored];
    for (size_t i = 0; i < wanted.size(); ++i) places[i] = wanted[i] == column ? stored - keys.size() : places[i];
    if (const auto found = std::ranges::find(given, column); found != given.end()) {
      keys.push_back(stored);
      key.push_back(dictionary.find(values[found - given.begin()]));
    }
  }
  if (std::ranges::count(key, kAbsent) > 0) return true;

  Relation decoded(wanted.size());
  const auto decode = [&](const Code* cells) {
    std::ranges::transform(places, decoded.add(), [&](size_t place) { return dictionary[cells[place]]; });
  };
  if (given.empty() && wanted.empty()) {
    for (size_t left = rows.size(); left > 0; left -= decoded.size()) {
      for (decoded.clear(); decoded.size() < std::min(left, kJoinRows);) decoded.add();
      if (!sink(decoded)) return false;
    }
    return true;
  }
  if (given.empty()) {
    return rows.each([&](const CodeRows& some, size_t count) {
      for (size_t first = 0; first < count; first += kJoinRows) {
        decoded.clear();
        for (size_t row = first; row < std::min(count, first + kJoinRows); ++row) decode(some[row]);
        if (!sink(decoded)) return false;
      }
      return true;
    });
  }
  const std::optional<size_t> count = keys.size() == rows.order().size() ? rows.count(key.data()) : std::nullopt;
  CodeIndex::Matches matches{nullptr, count.value_or(0)};
  if (!count) {
    const CodeIndex& index = rows.index(keys);
    if (const uint32_t number = index.keys().find(key.data()); number != kAbsent)
      matches = index.matches(number, false);
  }
  for (size_t row = 0; row < matches.count; ++row) {
    const Code* rest = matches.cells + row * (rows.order().size() - keys.size());
    if (!rows.relation().keeps_best() || is_still_best(rows, keys, key.data(), rest)) decode(rest);
  }
  return sink(decoded);
}

}  // namespace dbcall
