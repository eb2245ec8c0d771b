#include "frontend/updates/requests.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall {
namespace {

using Kind = UpdateForm::Kind;

bool is_signed(Term term) { return term.is("+"_atom, 1) || term.is("-"_atom, 1); }

bool has_unknown_columns(const UpdateGoal& update) {
  if (update.kind != UpdateGoal::Kind::Modify) return false;
  const auto is_unknown = [](Term item) { return item.is_variable() || (item.arity == 2 && item[0].is_variable()); };
  return is_open_list(update.assignments) ||
         std::ranges::any_of(items_of(update.assignments).value_or(std::vector<Term>()), is_unknown);
}

// Writes one request as a goal on an entry.
class RequestMaker {
 public:
  RequestMaker(GoalMaker& maker, Position position)
      : maker_(maker),
        symbols_(maker.symbols()),
        scope_{maker.scope().arena, [this] { return made_.emplace_back(maker_.scope().fresh_variable()); },
               maker.scope().variable_names, maker.scope().is_called},
        position_(position) {}

  Term update(UpdateGoal update, std::optional<Term> home) {
    if (scope_.variable_names.empty() && update.kind != UpdateGoal::Kind::Insert)
      once_anonymous_ = maker_.databases().wildcards().anonymous_in(update.row, maker_.databases().program());
    if (is_control(update.row.key()))
      throw Failure("an update takes one row", position_, "Give each row its own sign.");
    if (home && !update.row.is(":"_atom, 2))
      update.row = scope_.arena.make(":"_atom, {*home, maker_.make("call"_atom, {update.row})}, update.row.position);
    std::vector<Term> choices;
    for (const RowPattern& pattern : row_patterns(update.row, maker_.databases().resolver(), scope_)) {
      const Term goal = update.kind == UpdateGoal::Kind::Insert ? insertion(pattern) : change(update, pattern);
      choices.push_back(pattern.choice.is("true"_atom, 0) ? goal : maker_.make(","_atom, {pattern.choice, goal}));
    }
    return maker_.any_of(choices);
  }

  Term signal(Term signal) { return goal("$update", {Kind::Raise}, {signal}, 0); }
  Term plain(std::string_view name, Kind kind, std::vector<Term> values) {
    const size_t count = values.size();
    return maker_.make(symbols_.atom(name), {entry({kind}, std::move(values), count, false)});
  }

 private:
  std::string_view name_of(Term variable) const {
    if (std::ranges::count(made_, variable.head, &Term::head) > 0) return "_";
    // It may still be bound before the proof ends.
    if (std::ranges::count(once_anonymous_, variable.head, &Term::head) > 0) return "_Any";
    return variable.head.index() < scope_.variable_names.size() ? scope_.variable_names[variable.head.index()] : "";
  }
  bool is_anonymous(Term term) const { return term.is_variable() && name_of(term) == "_"; }

  // The first `matched` values only pick rows, so variables whose names start with `_` may stay unbound in them.
  Term entry(UpdateForm form, std::vector<Term> values, size_t matched, bool needs_ground = true) {
    const size_t given = values.size();
    std::vector<Value> inner_names;
    for (size_t i = 0; i < given && needs_ground; ++i) {
      const Term value = values[i];
      const auto name = [&](Term variable) {
        return i < matched && name_of(variable).starts_with('_') ? Value::null() : symbols_.atom(name_of(variable));
      };
      form.names.push_back(value.is_variable() ? name(value) : i < matched ? Value::null() : symbols_.atom("_"));
      for (const uint32_t v : value.is_compound() ? variables_of(value) : std::vector<uint32_t>()) {
        if (name(Term::variable(v)).is_null()) continue;
        values.push_back(Term::variable(v, value.position));
        inner_names.push_back(name(values.back()));
      }
    }
    form.names.insert(form.names.end(), inner_names.begin(), inner_names.end());
    form.position = position_;
    values.insert(values.begin(), maker_.leaf(form.handle(symbols_)));
    return maker_.make(symbols_.atom("$entry"), values);
  }

  Term goal(std::string_view name, UpdateForm form, std::vector<Term> values, size_t matched) {
    return maker_.make(symbols_.atom(name), {entry(std::move(form), std::move(values), matched)});
  }

  UpdateForm form_on(Kind kind, const Base& base) const {
    if (!base.table) return {.kind = kind, .name = base.predicate};
    return {.kind = kind,
            .source = symbols_.atom(base.table->catalog->name()),
            .name = {symbols_.atom(base.table->name), static_cast<uint32_t>(base.width())}};
  }

  Term insertion(const RowPattern& pattern) {
    if (!pattern.guard.is("true"_atom, 0)) {
      throw Failure("a row to insert takes one value for each column, and no test or foreign key", position_,
                    "Find the values in a goal before it, and write each as Column: Value.");
    }
    UpdateForm form = form_on(Kind::Insert, pattern.base);
    std::vector<Term> values;
    for (const RowPattern::Cell& cell : pattern.cells) {
      const bool is_left_out = cell.value.is_variable() && std::ranges::count(made_, cell.value.head, &Term::head) > 0;
      form.columns.push_back(cell.column);
      values.push_back(is_left_out ? maker_.leaf(Value::null()) : cell.value);
    }
    return goal("$update", std::move(form), std::move(values), 0);
  }

  Term change(const UpdateGoal& update, const RowPattern& pattern) {
    const bool deletes = update.kind == UpdateGoal::Kind::Delete;
    const std::vector<uint32_t> tested = variables_of(pattern.guard);
    UpdateForm form = form_on(deletes ? Kind::Delete : Kind::Modify, pattern.base);
    std::vector<Term> values;
    for (const RowPattern::Cell& cell : pattern.cells) {
      if (is_anonymous(cell.value) && std::ranges::count(tested, cell.value.head.index()) == 0) continue;
      form.columns.push_back(cell.column);
      values.push_back(cell.value);
    }
    const size_t matched = values.size();
    if (!deletes) {
      for (const auto& cell : assigned_cells(update.assignments, pattern.base, maker_.databases().resolver())) {
        form.new_columns.push_back(cell.column);
        values.push_back(cell.value);
      }
    }
    const Term change = goal("$update", std::move(form), values, matched);
    if (pattern.guard.is("true"_atom, 0)) return change;

    // Rows that agree in the tested columns pass the tests together, so their values say which rows are meant.
    std::vector<Term> named;
    for (const uint32_t v : variables_of(scope_.arena.list(values, pattern.guard))) {
      if (!name_of(Term::variable(v)).starts_with('_')) named.push_back(Term::variable(v));
    }
    return maker_.make(symbols_.atom("$select"), {entry({Kind::Select}, named, 0),
                                                  maker_.make(","_atom, {reading(pattern), pattern.guard}), change});
  }

  Term reading(const RowPattern& pattern) {
    const TableRef& table = pattern.base.table;
    const auto atom = [&](std::string_view text) { return maker_.leaf(symbols_.atom(text)); };
    std::vector<Term> arguments;
    for (const RowPattern::Cell& cell : pattern.cells)
      arguments.push_back(table ? maker_.make(":"_atom, {atom(table->columns[cell.column].name), cell.value})
                                : cell.value);
    if (!table) return maker_.make(pattern.base.predicate.name, arguments);
    return maker_.make(":"_atom, {atom(table->catalog->name()), maker_.make(atom(table->name).head, arguments)});
  }

  GoalMaker& maker_;
  Symbols& symbols_;
  std::vector<Term> made_;  // variables that nobody named
  std::vector<Term> once_anonymous_;
  LinkScope scope_;
  Position position_;
};

}  // namespace

bool is_request(Term goal) {
  if (goal.is(":"_atom, 2)) return is_signed(goal[0]);
  if (goal.arity == 0) return is_among(goal.head, {"fire_rules"_atom, "checkpoint"_atom});
  if (goal.arity == 1) return is_signed(goal) || is_among(goal.head, {"transaction"_atom, "raise"_atom, "reject"_atom});
  return goal.is("update"_atom, 2);
}

std::optional<Term> link_request(Term goal, std::optional<Term> home, GoalMaker& maker) {
  const auto waits = [&](const char* message) {
    if (maker.scope().is_called) throw Failure(message, goal.position);
    return std::optional<Term>();
  };
  TermArena& arena = maker.scope().arena;
  const bool is_sign_first = goal.is(":"_atom, 2) && is_signed(goal[0]);
  RequestMaker request(maker, is_sign_first && goal[0].position != kNowhere ? goal[0].position : goal.position);
  if (const std::optional<UpdateGoal> update = as_update(goal, arena)) {
    if (without_labels(update->row).is_variable()) return waits("the row of this update is unbound");
    if (has_unknown_columns(*update)) return waits("the columns that this update sets are unbound");
    return request.update(*update, home);
  }
  if (goal.is(":"_atom, 2)) {
    home = goal[0];
    goal = goal[1];
  }

  if (goal.head == "fire_rules"_atom) return request.plain("$update", Kind::FireRules, {});
  if (goal.head == "raise"_atom) return request.signal(goal[0]);
  if (goal.head == "reject"_atom) return request.plain("$perform", Kind::Reject, {goal[0]});
  if (goal.head == "checkpoint"_atom) {
    throw Failure("checkpoint is a step of transaction/1, not a goal", goal.position,
                  "Write transaction([Goal, checkpoint, Goal]).");
  }
  if (is_open_list(goal[0])) return waits("the steps of this transaction are unbound");
  std::optional<std::vector<Term>> steps = items_of(goal[0]);
  if (!steps) throw Failure("expected a list of goals", goal.position, "Write transaction([Goal, Goal]).");
  const std::vector<Term> wanted =
      steps->empty() ? std::vector<Term>() : variable_terms(bindable_variables(steps->back()));
  for (Term& step : *steps) {
    if (home && !is_checkpoint(step, maker.databases().program())) step = called_in(*home, step, arena);
  }
  return request.plain("$perform", Kind::Transaction, {arena.list(*steps), arena.list(wanted)});
}

bool is_checkpoint(Term step, const Program& program) {
  return step.is("checkpoint"_atom, 0) && program.find(step.key()) == nullptr;
}

std::vector<const Term*> linked_steps(Term goal, const Program& program, Symbols& symbols) {
  std::vector<const Term*> steps;
  if (!is_linked_transaction(goal, symbols)) return steps;
  for (const Term* list = &goal[0][1]; list->is(kListCell, 2); list = &(*list)[1]) {
    if (!is_checkpoint((*list)[0], program)) steps.push_back(&(*list)[0]);
  }
  return steps;
}

std::optional<PredicateKey> updated_key(Term goal, Symbols& symbols) {
  TermArena arena;
  const std::optional<UpdateGoal> update = as_update(goal, arena);
  if (!update) return std::nullopt;
  const bool has_home = update->row.is(":"_atom, 2) && update->row[1].is("call"_atom, 1);
  const Term head = head_of(take_apart(has_home ? update->row[1][0] : update->row, symbols), symbols);
  return head.is_callable() ? std::optional(head.key()) : std::nullopt;
}

}  // namespace dbcall
