#include "engine/active/propagation/effect.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/syntax/writer.hpp"

namespace dbcall::propagation {
namespace {

UpdateBatch::Kind batch_kind(UpdateGoal::Kind kind) {
  if (kind == UpdateGoal::Kind::Insert) return UpdateBatch::Kind::Insert;
  return kind == UpdateGoal::Kind::Delete ? UpdateBatch::Kind::Delete : UpdateBatch::Kind::Modify;
}

std::vector<size_t> columns_in(std::span<const RowPattern::Cell> cells) {
  std::vector<size_t> columns;
  for (const RowPattern::Cell& cell : cells) columns.push_back(cell.column);
  return columns;
}

// The goal that binds a term to each column.
Term whole_row_goal(const Base& base, std::span<const Term> cells, Position position, TermArena& arena,
                    Symbols& symbols) {
  if (!base.table) return arena.make(base.predicate.name, cells, position);
  const Term label = Term::leaf(symbols.atom(base.table->catalog->name()), position);
  return arena.make(":"_atom, {label, arena.make(symbols.atom(base.table->name), cells, position)}, position);
}

}  // namespace

Term RuleScope::fresh_variable() {
  names.emplace_back("_");
  return Term::variable(static_cast<uint32_t>(names.size() - 1), rule.position);
}

std::vector<RowPattern> RuleScope::patterns_of(Term row, Reasoner& reasoner) {
  const LinkScope scope{arena, [this] { return fresh_variable(); }, rule.variable_names};
  return row_patterns(row.is(":"_atom, 2) ? row : rule.at_home(row, arena), reasoner.resolver(), scope);
}

Query RuleScope::checked(Term goal, Reasoner& reasoner) {
  Query query = reasoner.linked({goal, names}, arena);
  names = query.variable_names;
  reasoner.checked_reach(query);
  return query;
}

Effect::Effect(const UpdateGoal& goal, RuleScope& scope, std::vector<uint32_t> variables, Reasoner& reasoner)
    : scope_(scope),
      reasoner_(reasoner),
      kind_(batch_kind(goal.kind)),
      position_(goal.row.position),
      variables_(std::move(variables)) {
  for (const RowPattern& pattern : scope.patterns_of(goal.row, reasoner)) targets_.push_back(target_for(pattern, goal));
}

Effect::Target Effect::target_for(const RowPattern& pattern, const UpdateGoal& goal) {
  Target target{pattern.base};
  const bool inserts = kind_ == UpdateBatch::Kind::Insert;
  bool must_read = !pattern.guard.is("true"_atom, 0);
  if (inserts && must_read) throw Failure("an insertion takes values, not tests", position_);
  std::vector<uint32_t> wildcards;
  for (const RowPattern::Cell& cell : pattern.cells) {
    require_given(cell.value, !inserts);
    if (is_given(cell.value)) {
      target.cells.push_back(cell);
      continue;
    }
    must_read |= cell.value.is_compound() || std::ranges::count(wildcards, cell.value.head.index()) > 0;
    wildcards.push_back(cell.value.head.index());
  }
  if (kind_ == UpdateBatch::Kind::Modify)
    target.assignments = assigned_cells(goal.assignments, pattern.base, reasoner_.resolver());
  for (const RowPattern::Cell& cell : target.assignments) require_given(cell.value, false);
  if (!pattern.choice.is("true"_atom, 0)) {
    require_given(pattern.choice, false);
    target.chooser.emplace(reasoner_, scope_.checked(pattern.choice, reasoner_), variables_, std::vector<uint32_t>());
  }
  if (!must_read) return target;

  std::vector<Term> row(pattern.base.width());
  std::vector<uint32_t> outputs;
  for (Term& cell : row) outputs.push_back((cell = scope_.fresh_variable()).head.index());
  std::vector<Term> goals{whole_row_goal(pattern.base, row, position_, scope_.arena, reasoner_.runtime().symbols)};
  for (const RowPattern::Cell& cell : pattern.cells)
    goals.insert(goals.begin(), scope_.arena.make("="_atom, {row[cell.column], cell.value}));
  goals.push_back(pattern.guard);
  target.reader.emplace(reasoner_, scope_.checked(scope_.arena.conjunction(goals), reasoner_), variables_, outputs);
  return target;
}

bool Effect::is_given(Term term) const {
  return std::ranges::all_of(variables_of(term), [&](uint32_t v) { return std::ranges::count(variables_, v) > 0; });
}

void Effect::require_given(Term term, bool allows_anonymous) const {
  for (const uint32_t v : variables_of(term)) {
    const Term variable = Term::variable(v, term.position);
    if (!is_given(variable) && !(allows_anonymous && scope_.names[v].starts_with('_'))) throw unbound(variable);
  }
}

Failure Effect::unbound(Term variable) const {
  return Failure(fmt::format("{} is unbound in an update of the rule {}", scope_.names[variable.head.index()],
                             write_constant(scope_.rule.name, reasoner_.runtime().symbols)),
                 variable.position != kNowhere ? variable.position : position_, "Bind it in an event or a condition.");
}

Value Effect::value_of(Term term, Row instance) const {
  Symbols& symbols = reasoner_.runtime().symbols;
  const auto bound = [&](Term variable) {
    const Value value = instance[std::ranges::find(variables_, variable.head.index()) - variables_.begin()];
    if (!symbols.is_ground(value)) throw unbound(variable);
    return value;
  };
  if (!term.is_compound()) return term.is_variable() ? bound(term) : term.head;
  TermArena arena;
  return to_value(arena.substitute(term, [&](Term variable) { return arena.from_value(bound(variable), symbols); }),
                  symbols);
}

void Effect::add_update(const Target& target, Row matched, Row instance, Batch& batch) const {
  std::vector<Value> row(matched.begin(), matched.end());
  for (size_t i = 0; !target.reader && i < target.cells.size(); ++i)
    row.push_back(value_of(target.cells[i].value, instance));
  for (const RowPattern::Cell& cell : target.assignments) row.push_back(value_of(cell.value, instance));
  if (target.base.table && !std::ranges::all_of(row, &Value::is_scalar)) {
    throw Failure(fmt::format("the rule {} gives {} a term, which no column can hold",
                              write_constant(scope_.rule.name, reasoner_.runtime().symbols),
                              base_text(target.base, reasoner_.runtime().symbols)),
                  position_, "Compute the value in the condition, with `is`.");
  }
  batch.updates.rows.add(row);
}

std::vector<Effect::Batch> Effect::batches(const Relation& instances) {
  std::vector<Batch> batches;
  std::vector<bool> has_target(instances.size());
  for (Target& target : targets_) {
    std::vector<bool> is_chosen(instances.size(), !target.chooser);
    const Relation choices = target.chooser ? target.chooser->answers(instances) : Relation();
    for (size_t row = 0; row < choices.size(); ++row) is_chosen[choices[row].back().as_small_integer()] = true;

    const std::vector<size_t> columns = target.reader ? first_columns(target.base.width()) : columns_in(target.cells);
    Batch batch{{kind_, target.base, columns, columns_in(target.assignments),
                 Relation(columns.size() + target.assignments.size()), position_},
                {}};
    const Relation rows = target.reader ? target.reader->answers(instances) : Relation();
    for (size_t row = 0; row < (target.reader ? rows : instances).size(); ++row) {
      const auto instance = static_cast<uint32_t>(target.reader ? rows[row].back().as_small_integer() : row);
      if (!is_chosen[instance]) continue;
      add_update(target, target.reader ? rows[row].first(columns.size()) : Row(), instances[instance], batch);
      batch.instances.push_back(instance);
    }
    if (!batch.instances.empty()) batches.push_back(std::move(batch));
    for (size_t instance = 0; instance < instances.size(); ++instance)
      has_target[instance] = has_target[instance] || is_chosen[instance];
  }
  if (std::ranges::count(has_target, false) > 0) {
    throw Failure(fmt::format("in the rule {}, a variable names no database or column that this update could mean",
                              write_constant(scope_.rule.name, reasoner_.runtime().symbols)),
                  position_);
  }
  return batches;
}

}  // namespace dbcall::propagation
