// Goals on tables and on facts.

#include "core/row_matcher.hpp"
#include "frontend/resolving/resolver.hpp"
#include "frontend/syntax/writer.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

bool is_scalar_column(const Relation& rows, size_t column) {
  for (size_t row = 0; row < rows.size(); ++row) {
    if (!rows[row][column].is_scalar()) return false;
  }
  return true;
}

// Solutions come by primary key; without one, by the columns that the goal names.
std::vector<size_t> order_columns(const Table& table, const std::vector<std::optional<Term>>& cells) {
  if (!table.primary_key.empty()) return table.primary_key;
  std::vector<size_t> columns;
  for (size_t column = 0; column < cells.size(); ++column) {
    if (cells[column]) columns.push_back(column);
  }
  return columns;
}

}  // namespace

// Rewrites a table goal as one access for each table, and ordinary tests.
void Unfolder::spell_out(const TableGoal& goal, std::vector<std::optional<Term>> cells,
                         std::vector<Conjunct>& conjuncts) {
  cells.resize(goal.table->columns.size());
  const auto cell = [&](size_t column) {
    if (!cells[column]) cells[column] = bindings_.fresh(goal.table->columns[column].name);
    return *cells[column];
  };
  std::vector<Conjunct> after;
  for (const auto& argument : goal.arguments) {
    if (!argument.comparison && !cells[argument.column]) cells[argument.column] = argument.value;
  }
  for (const auto& argument : goal.arguments) {
    const Term subject = cell(argument.column);
    if (!argument.comparison && subject.key() == argument.value.key() && !subject.is_compound()) continue;
    const Value name = argument.comparison ? symbols_.atom(name_of(*argument.comparison)) : "="_atom;
    after.emplace_back(arena_.make(name, {subject, argument.value}, argument.value.position));
  }
  for (const auto& link : goal.links) {
    std::vector<std::optional<Term>> key(link.target.table->columns.size());
    for (size_t i = 0; i < link.columns.size(); ++i) {
      key[link.target_columns[i]] = cell(link.columns[i]);
      if (goal.table->columns[link.columns[i]].nullable &&
          link.target.table->columns[link.target_columns[i]].nullable) {
        after.emplace_back(arena_.make("\\=="_atom, {cell(link.columns[i]), Term::leaf(Value::null())}));
      }
    }
    spell_out(link.target, std::move(key), after);
  }
  conjuncts.emplace_back(Access{goal.table, std::move(cells), goal.position});
  std::ranges::move(after, std::back_inserter(conjuncts));
}

bool Unfolder::table(const TableGoal& goal) {
  std::vector<Conjunct> conjuncts;
  spell_out(goal, {}, conjuncts);
  return std::ranges::all_of(conjuncts, [&](const Conjunct& next) {
    const auto* access = std::get_if<Access>(&next);
    return access != nullptr ? scan(*access) : this->goal(std::get<Term>(next));
  });
}

bool Unfolder::scan(const Access& access) {
  const auto older = static_cast<Var>(plan_.names.size());
  op::Scan call{access.table, {}};
  for (size_t column = 0; column < access.cells.size(); ++column) {
    if (!access.cells[column]) continue;
    Term cell = bindings_.walk(*access.cells[column]);
    if (cell.is_compound() || cell.head.is_empty_list()) return false;
    if (Bindings::is_free(cell)) cell = bind_known(cell, true);
    call.cells.push_back({column, value_of(cell).value});
  }
  if (sequence_.ordered) {
    for (const size_t column : order_columns(*access.table, access.cells)) {
      if (call.find(column) == nullptr) {
        call.cells.push_back({column, value_of(new_known(access.table->columns[column].name, true)).value});
      }
      const Value operand = call.find(column)->operand;
      if (operand.is_variable() && operand.index() >= older) sequence_.keys.push_back({operand.index(), false, true});
    }
    if (access.table->primary_key.empty() && !access.table->is_view && !access.table->is_volatile) {
      call.identity = Bindings::known_var(new_known("Row", true));
      sequence_.keys.push_back({*call.identity, false, true, true});
    }
  }
  for (const op::Scan::Cell& cell : call.cells) {
    if (cell.operand.is_variable() && !is_numeric(access.table->columns[cell.column].type))
      textual_.add(cell.operand.index());
  }
  if (call.identity) textual_.add(*call.identity);
  emit(Node{std::move(call), {}, access.position});
  return true;
}

// The plan must hold for any facts that the predicate may come to have, so nothing is concluded from these.
bool Unfolder::stored_facts(Term goal, RelationRef rows) {
  if (sequence_.ordered && !request_.admits_unknown_order) throw Obstacle{"it depends on the order of dynamic facts"};
  if (sequence_.ordered) sequence_.keys.push_back({Bindings::known_var(new_known(kUnknownOrder, true))});
  op::Facts call{.rows = std::move(rows), .label = write_key(goal.key(), symbols_), .stored = goal.key()};
  std::vector<std::pair<Term, Term>> matches;
  for (const Term argument : goal.arguments()) {
    const Term pattern = bindings_.walk(argument);
    const bool is_plain =
        Bindings::is_known(pattern) && std::ranges::count(call.operands, value_of(pattern).value) == 0;
    const Term cell = Bindings::is_free(pattern) ? bind_known(pattern, false)
                      : is_plain                 ? pattern
                                                 : new_known({}, false);
    if (!is_plain && !Bindings::is_free(pattern)) matches.emplace_back(cell, pattern);
    call.operands.push_back(value_of(cell).value);
  }
  emit(std::move(call));
  return std::ranges::all_of(matches, [&](const auto& match) { return unify(match.first, match.second); });
}

bool Unfolder::facts(std::span<const Term> patterns, RelationRef rows, std::string label) {
  const Term whole = bindings_.resolve(arena_.make("-"_atom, patterns));
  const std::vector<uint32_t> variables = variables_of(whole);
  const bool plain = variables.size() == patterns.size() && std::ranges::all_of(whole.arguments(), &Term::is_variable);
  if (!plain || sequence_.ordered) {
    auto matching = std::make_shared<Relation>(variables.size() + (sequence_.ordered ? 1 : 0));
    RowMatcher matcher(variables, symbols_);
    for (size_t row = 0; row < rows->size(); ++row) {
      if (!matcher.match(whole.arguments(), (*rows)[row])) continue;
      Value* end = std::ranges::copy(matcher.values(), matching->add()).out;
      if (sequence_.ordered) *end = Value::small_integer(static_cast<int64_t>(row));
    }
    rows = std::move(matching);
  }
  if (rows->empty()) return false;
  if (rows->size() == 1) {
    for (size_t i = 0; i < variables.size(); ++i) {
      if (!unify(Term::variable(variables[i]), arena_.from_value((*rows)[0][i], symbols_))) return false;
    }
    return true;
  }

  op::Facts call{rows, {}, std::move(label)};
  for (size_t i = 0; i < variables.size(); ++i) {
    Term variable = Term::variable(variables[i]);
    if (Bindings::is_free(variable)) variable = bind_known(variable, is_scalar_column(*rows, i));
    call.operands.push_back(value_of(variable).value);
  }
  if (sequence_.ordered) {
    call.operands.push_back(value_of(new_known("Nth", true)).value);
    sequence_.keys.push_back({call.operands.back().index()});
  }
  emit(std::move(call));
  return true;
}

}  // namespace dbcall
