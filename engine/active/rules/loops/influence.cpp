#include "engine/active/rules/loops/influence.hpp"

#include <algorithm>
#include <set>

#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall::firing {
namespace {

using Read = Influence::Read;
using Write = Influence::Write;

void add_test(Read& read, size_t column, Comparison comparison, Term value) {
  if (value.is_constant()) read.tests.push_back({column, comparison, value.head});
}

// The cell's own constant, and the goals that compare its variable with one.
void add_cell(Read& read, size_t column, Term cell, std::span<const Term> goals, const Symbols& symbols) {
  add_test(read, column, Comparison::Same, cell);
  for (const Term goal : goals) {
    if (!cell.is_variable() || goal.arity != 2 || goal[0].head != cell.head) continue;
    const std::string_view name = symbols.text(goal.head);
    const auto comparison = name == "="     ? Comparison::Same
                            : name == "\\=" ? Comparison::Different
                                            : find_comparison(name);
    if (comparison && *comparison != Comparison::Like) add_test(read, column, *comparison, goal[1]);
  }
}

// Finds the rows whose coming or going can give a linked goal an answer, or take one away.
class ReadFinder {
 public:
  enum Change : uint8_t { kGain = 1, kLoss = 2, kAny = 3 };

  ReadFinder(Reasoner& reasoner, std::vector<Read>& reads) : reasoner_(reasoner), reads_(reads) {}

  void find(const Query& query, Change change) {
    const size_t known = reads_.size();
    tasks_.push_back({query.goal, change, query.variable_names});
    while (!tasks_.empty()) {
      const Task task = tasks_.back();
      tasks_.pop_back();
      const std::vector<Term> goals = conjuncts_of(task.goal);
      for (const Term goal : goals) visit(goal, task, goals);
    }
    // Closures are not followed.
    for (const Base& base : bases_read_by(query, reasoner_)) {
      if (std::ranges::count(std::span(reads_).subspan(known), base, &Read::base) == 0)
        reads_.push_back({base, true, true, true, true, first_columns(base.width())});
    }
  }

 private:
  struct Task {
    Term goal;
    Change change;
    std::span<const std::string_view> names;
  };

  static Change reversed(Change change) { return change == kAny ? kAny : change == kGain ? kLoss : kGain; }
  static bool is_ignored(Term cell, const Task& task) {
    return cell.is_variable() && (cell.head.index() >= task.names.size() || task.names[cell.head.index()] == "_");
  }
  Read& add_read(const Base& base, Change change) {
    const bool gains = (change & kGain) != 0;
    const bool loses = (change & kLoss) != 0;
    return reads_.emplace_back(Read{base, gains, loses, gains, loses});
  }

  void visit(Term goal, const Task& task, std::span<const Term> beside) {
    const Resolver& resolver = reasoner_.resolver();
    if (!goal.is_callable()) return;
    if (const std::optional<TableGoal> table = resolver.plain_table_goal(goal))
      return visit_table(*table, task, beside);
    const Predicate* predicate = resolver.predicate(goal.key());
    if (reasoner_.graph().is_dynamic(goal.key())) {
      Read& read = add_read({.predicate = goal.key()}, task.change);
      for (size_t column = 0; column < goal.arity; ++column) {
        if (!is_ignored(goal[column], task)) read.columns.push_back(column);
        add_cell(read, column, goal[column], beside, resolver.symbols());
      }
    }
    if (predicate != nullptr) return visit_rules(*predicate, task.change);
    const std::string_view kinds = meta_arguments(goal.key(), resolver.program(), resolver.library());
    for (size_t i = 0; i < kinds.size(); ++i) {
      if (kinds[i] == '0' || kinds[i] == '^') tasks_.push_back({goal[i], inside(goal, i, task.change), task.names});
    }
  }

  static Change inside(Term goal, size_t argument, Change change) {
    if (goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1)) return reversed(change);
    if (goal.is("forall"_atom, 2)) return argument == 0 ? reversed(change) : change;
    if (is_conditional(goal)) return argument == 0 ? kAny : change;
    return is_control(goal.key()) || goal.is("call"_atom, 1) || goal.is("^"_atom, 2) ? change : kAny;
  }

  void visit_rules(const Predicate& predicate, Change change) {
    const auto cuts = [](const Clause& clause) {
      return std::ranges::count(conjuncts_of(clause.body), "!"_atom, &Term::head) > 0;
    };
    const bool picks = predicate.tabling && (!predicate.tabling->modes.empty() || predicate.tabling->merge);
    if (!visited_.emplace(&predicate, change).second) return;
    if (picks || std::ranges::any_of(predicate.clauses, cuts)) change = kAny;
    for (const Clause& clause : predicate.clauses) {
      if (!clause.is_fact()) tasks_.push_back({clause.body, change, clause.variable_names});
    }
  }

  void visit_table(const TableGoal& goal, const Task& task, std::span<const Term> beside) {
    Read& read = add_read({goal.table}, task.change);
    for (const TableGoal::Argument& argument : goal.arguments) {
      if (!is_ignored(argument.value, task)) read.columns.push_back(argument.column);
      argument.comparison ? add_test(read, argument.column, *argument.comparison, argument.value)
                          : add_cell(read, argument.column, argument.value, beside, reasoner_.runtime().symbols);
    }
    for (const TableGoal::Link& link : goal.links) std::ranges::copy(link.columns, std::back_inserter(read.columns));
    for (const TableGoal::Link& link : goal.links) visit_table(link.target, task, beside);
  }

  Reasoner& reasoner_;
  std::vector<Read>& reads_;
  std::vector<Task> tasks_;
  std::set<std::pair<const Predicate*, Change>> visited_;
};

Write unknown_write(UpdateBatch::Kind kind, const Base& base) {
  const std::vector unknown(base.width(), Value::variable(0));
  return {kind, base, unknown, unknown};
}

void add_entry(Term entry, Influence& influence, Reasoner& reasoner) {
  Symbols& symbols = reasoner.runtime().symbols;
  const UpdateForm form = UpdateForm::of(entry[0].head, symbols);
  if (form.kind == UpdateForm::Kind::Raise) influence.raised.push_back(entry[1]);
  const std::optional<Base> base = form.base(reasoner.resolver().catalogs(), symbols);
  if (!base) return;
  Write write = unknown_write(form.kind == UpdateForm::Kind::Insert   ? UpdateBatch::Kind::Insert
                              : form.kind == UpdateForm::Kind::Delete ? UpdateBatch::Kind::Delete
                                                                      : UpdateBatch::Kind::Modify,
                              *base);
  size_t next = 1;
  const auto value = [&] { return entry[next++].is_constant() ? entry[next - 1].head : Value::variable(0); };
  for (const size_t column : form.columns) write.before[column] = write.after[column] = value();
  for (const size_t column : form.new_columns) write.after[column] = value();
  write.set_columns = form.new_columns;
  influence.writes.push_back(std::move(write));
}

void add_writes(const Query& action, Influence& influence, Reasoner& reasoner) {
  const Reach reach = reasoner.graph().reach(action.goal, action.variable_names);
  std::vector<Term> pending{action.goal};
  for (const Predicate* predicate : reach.predicates) {
    for (const Clause& clause : predicate->clauses) pending.push_back(clause.body);
  }
  while (!pending.empty()) {
    const Term next = pending.back();
    pending.pop_back();
    if (const std::optional<Term> entry = update_entry(next, reasoner.runtime().symbols))
      add_entry(*entry, influence, reasoner);
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
  }
  for (const Base& base : reach.updated) {
    if (std::ranges::count(influence.writes, base, &Write::base) > 0) continue;
    for (const auto kind : {UpdateBatch::Kind::Insert, UpdateBatch::Kind::Delete, UpdateBatch::Kind::Modify}) {
      influence.writes.push_back(unknown_write(kind, base));
      influence.writes.back().set_columns = first_columns(base.width());
    }
  }
}

void add_event(const Event& event, const Rule& rule, Influence& influence, Reasoner& reasoner) {
  if (event.kind == Event::Kind::Signal) influence.awaited.push_back(event.patterns[0]);
  if (!event.is_on_rows()) return;
  const bool is_insertion = event.kind == Event::Kind::Inserted;
  const bool is_deletion = event.kind == Event::Kind::Deleted;
  if (event.is_derived) {
    return ReadFinder(reasoner, influence.reads)
        .find(open_query(event.base.predicate, rule.position, *rule.arena), is_insertion  ? ReadFinder::kGain
                                                                            : is_deletion ? ReadFinder::kLoss
                                                                                          : ReadFinder::kAny);
  }
  std::vector<Term> goals = conjuncts_of(rule.condition.query.goal);
  if (event.guard) std::ranges::copy(conjuncts_of(event.guard->query.goal), std::back_inserter(goals));
  Read read{event.base, is_insertion, is_deletion, !is_insertion && !is_deletion, false, {event.column}};
  const Symbols& symbols = reasoner.runtime().symbols;
  for (size_t i = 0; i < event.columns.size(); ++i) add_cell(read, event.columns[i], event.patterns[i], goals, symbols);
  if (read.on_entering) add_cell(read, event.column, event.patterns[event.columns.size() + 1], goals, symbols);
  influence.reads.push_back(std::move(read));
}

bool may_unify(Term left, Term right) {
  for (std::vector<std::pair<Term, Term>> pending{{left, right}}; !pending.empty();) {
    const auto [one, other] = pending.back();
    pending.pop_back();
    if (one.is_variable() || other.is_variable()) continue;
    if (one.key() != other.key()) return false;
    for (size_t i = 0; i < one.arity; ++i) pending.emplace_back(one[i], other[i]);
  }
  return true;
}

bool sets_off(const Write& write, const Read& read, const Symbols& symbols) {
  if (write.base != read.base) return false;
  const auto may_pass = [&](Row row) {
    return std::ranges::all_of(read.tests, [&](const Influence::Test& test) {
      return row[test.column].is_variable() || holds(test.comparison, row[test.column], test.value, symbols);
    });
  };
  if (write.kind == UpdateBatch::Kind::Insert) return read.on_insertion && may_pass(write.after);
  if (write.kind == UpdateBatch::Kind::Delete) return read.on_deletion && may_pass(write.before);
  return std::ranges::find_first_of(write.set_columns, read.columns) != write.set_columns.end() &&
         ((read.on_entering && may_pass(write.after)) || (read.on_leaving && may_pass(write.before)));
}

// A row that goes while another with its key comes has changed in place.
void add_replacements(Influence& influence) {
  for (const Write& write : std::vector(influence.writes)) {
    const auto deletes = [&](const Write& other) {
      return other.kind == UpdateBatch::Kind::Delete && other.base == write.base;
    };
    if (write.kind != UpdateBatch::Kind::Insert || write.base.key().empty() ||
        std::ranges::none_of(influence.writes, deletes))
      continue;
    Write& replacement = influence.writes.emplace_back(unknown_write(UpdateBatch::Kind::Modify, write.base));
    replacement.after = write.after;
    replacement.set_columns = first_columns(write.base.width());
  }
}

}  // namespace

Influence influence_of(const Rule& rule, Reasoner& reasoner) {
  Influence influence;
  add_writes(rule.action, influence, reasoner);
  if (rule.otherwise) add_writes(*rule.otherwise, influence, reasoner);
  add_replacements(influence);
  if (rule.event) {
    for (const Event* event : primitives_of(*rule.event)) add_event(*event, rule, influence, reasoner);
  } else if (!rule.condition.reads.empty()) {
    ReadFinder(reasoner, influence.reads)
        .find(rule.condition.query, rule.otherwise ? ReadFinder::kAny : ReadFinder::kGain);
  }
  return influence;
}

Influence influence_of_propagation(const NamedRule& rule, TermArena& arena, Reasoner& reasoner) {
  Influence influence;
  add_writes(reasoner.linked({rule.at_home(rule.action, arena), rule.variable_names}, arena), influence, reasoner);
  const LinkScope scope = scope_of(rule.condition, arena, rule.variable_names);
  for (const Term goal : conjuncts_of(rule.condition)) {
    const std::optional<UpdateGoal> event = as_update(rule.at_home(goal, arena), arena);
    if (!event) continue;
    const bool is_deletion = event->kind == UpdateGoal::Kind::Delete;
    for (const RowPattern& pattern : row_patterns(event->row, reasoner.resolver(), scope)) {
      Read& read = influence.reads.emplace_back(Read{pattern.base, event->kind == UpdateGoal::Kind::Insert, is_deletion,
                                                     !is_deletion, is_deletion, first_columns(pattern.base.width())});
      for (const RowPattern::Cell& cell : pattern.cells) {
        if (event->kind != UpdateGoal::Kind::Modify) add_test(read, cell.column, Comparison::Same, cell.value);
      }
    }
  }
  return influence;
}

bool may_trigger(const Influence& cause, const Influence& effect, const Symbols& symbols) {
  const auto is_read = [&](const Write& write) {
    return std::ranges::any_of(effect.reads, [&](const Read& read) { return sets_off(write, read, symbols); });
  };
  return std::ranges::any_of(cause.writes, is_read) ||
         std::ranges::find_first_of(cause.raised, effect.awaited, may_unify) != cause.raised.end();
}

}  // namespace dbcall::firing
