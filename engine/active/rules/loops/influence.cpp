#include "engine/active/rules/loops/influence.hpp"

#include <algorithm>

#include "engine/active/queries/query_forms.hpp"
#include "engine/active/queries/reads.hpp"
#include "engine/active/requests.hpp"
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

// What a change of its rows may do to a goal's answers.
enum class Outcomes : uint8_t { Gain, Loss, Any };

// Adds the rows whose coming or going can have that outcome for a linked goal.
class ReadFinder {
 public:
  ReadFinder(Reasoner& reasoner, std::vector<Read>& reads) : reasoner_(reasoner), reads_(reads) {}

  void find(const Query& query, Outcomes outcomes) {
    const size_t known = reads_.size();
    for_each_read(query, reasoner_, [&](const WrittenRead& written) {
      const bool is_either = outcomes == Outcomes::Any || written.polarity == Polarity::Mixed || written.may_be_outdone;
      const bool is_direct = (outcomes == Outcomes::Gain) == (written.polarity == Polarity::Positive);
      const bool gains = is_either || is_direct;
      const bool loses = is_either || !is_direct;
      const Read signs{{}, gains, loses, gains, loses};
      written.table != nullptr ? add_table(*written.table, written, signs) : add_predicate(written, signs);
    });
    for (const Base& base : bases_read_by(query, reasoner_)) {
      if (std::ranges::count(std::span(reads_).subspan(known), base, &Read::base) == 0)
        reads_.push_back({base, true, true, true, true, first_columns(base.width())});
    }
  }

 private:
  static bool is_ignored(Term cell, const WrittenRead& written) {
    const std::span<const std::string_view> names = written.variable_names;
    return cell.is_variable() && (cell.head.index() >= names.size() || names[cell.head.index()] == "_");
  }

  void add_predicate(const WrittenRead& written, Read read) {
    read.base.predicate = written.predicate;
    for (size_t column = 0; column < written.predicate.arity; ++column) {
      const bool is_written = column < written.goal.arity;
      if (!is_written || !is_ignored(written.goal[column], written)) read.columns.push_back(column);
      if (is_written) add_cell(read, column, written.goal[column], written.beside, reasoner_.runtime().symbols);
    }
    reads_.push_back(std::move(read));
  }

  void add_table(const TableGoal& goal, const WrittenRead& written, const Read& signs) {
    Read read = signs;
    read.base.table = goal.table;
    for (const TableGoal::Argument& argument : goal.arguments) {
      if (!is_ignored(argument.value, written)) read.columns.push_back(argument.column);
      argument.comparison
          ? add_test(read, argument.column, *argument.comparison, argument.value)
          : add_cell(read, argument.column, argument.value, written.beside, reasoner_.runtime().symbols);
    }
    for (const TableGoal::Link& link : goal.links) std::ranges::copy(link.columns, std::back_inserter(read.columns));
    reads_.push_back(std::move(read));
    for (const TableGoal::Link& link : goal.links) add_table(link.target, written, signs);
  }

  Reasoner& reasoner_;
  std::vector<Read>& reads_;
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
  Write write = unknown_write(batch_kind(form), *base);
  size_t next = 1;
  const auto value = [&] { return entry[next++].is_constant() ? entry[next - 1].head : Value::variable(0); };
  for (const size_t column : form.columns) write.before[column] = write.after[column] = value();
  for (const size_t column : form.new_columns) write.after[column] = value();
  write.set_columns = form.new_columns;
  influence.writes.push_back(std::move(write));
}

void add_writes(const Query& action, Influence& influence, Reasoner& reasoner) {
  const Reach reach = reasoner.graph().reach(action.goal, action.variable_names);
  any_reached_part(action.goal, reach, [&](Term part) {
    if (const std::optional<Term> entry = update_entry(part, reasoner.runtime().symbols))
      add_entry(*entry, influence, reasoner);
    return false;
  });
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
        .find(open_query(event.base.predicate, rule.position, *rule.arena), is_insertion  ? Outcomes::Gain
                                                                            : is_deletion ? Outcomes::Loss
                                                                                          : Outcomes::Any);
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
    ReadFinder(reasoner, influence.reads).find(rule.condition.query, rule.otherwise ? Outcomes::Any : Outcomes::Gain);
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
