#include "engine/active/rules/events/event.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/numbers/number.hpp"
#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "metaeval/var_set.hpp"

namespace dbcall::firing {
namespace {

class EventReader {
 public:
  EventReader(std::vector<std::string_view>& names, TermArena& arena, Reasoner& reasoner)
      : names_(names), arena_(arena), reasoner_(reasoner), symbols_(reasoner.runtime().symbols) {}

  // What stands around an event.
  struct Setting {
    std::optional<Term> home = {};
    std::optional<Clock::duration> limit = {};
  };

  // An event, with the tests in it that need a variable of another.
  struct Reading {
    Event event;
    std::vector<Term> waiting = {};
  };

  Reading read(Term term, Setting setting) {
    if (term.is(","_atom, 2)) return join(Event::Kind::Both, term, setting);
    if (term.is("seq"_atom, 2)) return join(Event::Kind::Sequence, term, setting);
    if (term.is(";"_atom, 2)) return either_side(term, setting);
    if (term.is("within"_atom, 2)) {
      setting.limit = std::min(seconds(term[0]), setting.limit.value_or(Clock::duration::max()));
      return read(term[1], setting);
    }
    if (term.is(":"_atom, 2) && !term[0].is_compound() && !as_update(term, arena_))
      return read(term[1], {term[0], setting.limit});
    return primitive(term, setting);
  }

  void require_bound(const Reading& reading) const {
    const VarSet bound(reading.event.bound);
    for (const Term test : reading.waiting) {
      for (const uint32_t v : variables_of(test)) {
        if (bound.has(v)) continue;
        throw Failure(fmt::format("{} is unbound in this test: the event gives it no value", names_[v]), test.position,
                      "Give the column a variable, and test that after `if`.");
      }
    }
  }

 private:
  // Kept out of read(), whose frame is on the stack once for each level.
  [[gnu::noinline]] Reading primitive(Term term, const Setting& setting) {
    if (term.is("signal"_atom, 1))
      return {{.kind = Event::Kind::Signal, .bound = variables_of(term[0]), .patterns = {term[0]}}};
    if (term.is("every"_atom, 1)) return {{.kind = Event::Kind::Tick, .patterns = {term[0]}, .span = seconds(term[0])}};
    if (term.is("changed"_atom, 4)) return changed(term, setting);
    if (const std::optional<UpdateGoal> update = as_update(term, arena_)) return signed_row(*update, term, setting);
    throw Failure("expected an event", term.position, hint_for(term));
  }

  Reading either_side(Term term, const Setting& setting) {
    std::vector<Reading> branches;
    for (const Term side : term.arguments()) branches.push_back(read(side, setting));
    return either(std::move(branches));
  }

  static std::string hint_for(Term term) {
    if (term.head == "changed"_atom) return "Write changed(Row, Column, Old, New).";
    if (term.head == "seq"_atom) return "Write seq(First, Second), or for more, seq(First, seq(Second, Third)).";
    if (term.head == "within"_atom) return "Write within(Seconds, Event).";
    if (term.head == "raise"_atom) return "Write signal(Term) for what raise(Term) sends.";
    return "An event is +Row, -Row, changed(Row, Column, Old, New), signal(Term) or every(Seconds). Other goals go "
           "after `if`.";
  }

  Clock::duration seconds(Term term) const {
    constexpr double kLongest = 100.0 * 365 * 24 * 3600;
    const double count = term.head.is_number() ? to_double(term.head, symbols_) : 0;
    if (!(count > 0)) throw Failure("expected a number of seconds above 0", term.position);
    return std::chrono::ceil<Clock::duration>(std::chrono::duration<double>(std::min(count, kLongest)));
  }

  Reading either(std::vector<Reading> branches) const {
    if (branches.size() == 1) return std::move(branches[0]);
    Event event;
    VarSet bound(branches.at(0).event.bound);
    for (Reading& branch : branches) {
      require_bound(branch);
      bound = bound & VarSet(branch.event.bound);
      event.parts.push_back(std::move(branch.event));
    }
    event.bound = bound.list();
    return {std::move(event)};
  }

  Reading join(Event::Kind kind, Term term, const Setting& setting) {
    Event event{.kind = kind, .span = setting.limit};
    std::vector<Term> tests;
    for (const Term side : term.arguments()) {
      Reading part = read(side, setting);
      event.bound = (VarSet(event.bound) | VarSet(part.event.bound)).list();
      tests.insert(tests.end(), part.waiting.begin(), part.waiting.end());
      event.parts.push_back(std::move(part.event));
    }
    return guarded(std::move(event), tests);
  }

  [[gnu::noinline]] Reading guarded(Event event, const std::vector<Term>& goals) {
    Reading reading{std::move(event)};
    const VarSet given(reading.event.bound);
    VarSet bound = given;
    std::vector<Term> own;
    for (const Term goal : goals) {
      if (goal.is("true"_atom, 0)) continue;
      const VarSet used(variables_of(goal));
      const bool must_wait = is_test(goal) && !(used - bound).empty();
      (must_wait ? reading.waiting : own).push_back(goal);
      if (!must_wait) bound |= used;
    }
    if (own.empty()) return reading;
    const Term guard = arena_.conjunction(own);
    const VarSet used(variables_of(guard));
    reading.event.guard =
        pure_goal(reasoner_.linked({guard, names_}, arena_), (used & given).list(), (used - given).list(), reasoner_);
    reading.event.bound = bound.list();
    return reading;
  }

  std::vector<RowPattern> patterns_of(Term row, const Setting& setting) {
    const Position position = row.position;
    if (setting.home && !row.is(":"_atom, 2))
      row = arena_.make(":"_atom, {*setting.home, arena_.make("call"_atom, {row}, position)}, position);
    const std::vector<std::string_view> written = names_;
    const auto fresh = [&] {
      names_.emplace_back("_");
      return Term::variable(static_cast<uint32_t>(names_.size() - 1), position);
    };
    return row_patterns(row, reasoner_.resolver(), {arena_, fresh, written});
  }

  bool is_derived(const Base& base) const {
    if (base.table) return false;
    const Predicate* predicate = reasoner_.resolver().program().find(base.predicate);
    const auto definition = reasoner_.runtime().machine.definition(base.predicate);
    return !reasoner_.graph().is_dynamic(base.predicate) || (predicate != nullptr && predicate->tabling) ||
           (definition && definition->has_rules);
  }

  Reading on_rows(Event event, const RowPattern& pattern) {
    event.base = pattern.base;
    event.is_derived = is_derived(pattern.base);
    std::vector<Term> cells;
    for (const RowPattern::Cell& cell : pattern.cells) {
      event.columns.push_back(cell.column);
      cells.push_back(cell.value);
      const bool is_left_open = cell.value.is_variable() && names_[cell.value.head.index()] == "_";
      if (!is_left_open && cell.column != event.column) event.named_columns.push_back(cell.column);
    }
    event.patterns.insert(event.patterns.begin(), cells.begin(), cells.end());
    event.bound = variables_of(arena_.list(event.patterns));
    std::vector<Term> goals = conjuncts_of(pattern.guard);
    event.tests = pattern.guard.is("true"_atom, 0) ? 0 : goals.size();
    goals.insert(goals.begin(), pattern.choice);
    return guarded(std::move(event), goals);
  }

  Reading signed_row(const UpdateGoal& update, Term term, const Setting& setting) {
    if (update.kind == UpdateGoal::Kind::Modify)
      throw Failure("update/2 is not an event", term.position, "Write changed(Row, Column, Old, New).");
    const Event::Kind kind = update.kind == UpdateGoal::Kind::Insert ? Event::Kind::Inserted : Event::Kind::Deleted;
    std::vector<Reading> branches;
    for (const RowPattern& pattern : patterns_of(update.row, setting))
      branches.push_back(on_rows({.kind = kind}, pattern));
    return either(std::move(branches));
  }

  // Empty for a predicate that has none.
  std::vector<std::string> column_names(const Base& base) const {
    std::vector<std::string> names;
    if (base.table) {
      for (const Column& column : base.table->columns) names.push_back(column.name);
    } else if (const ColumnNames* declared = reasoner_.resolver().program().columns(base.predicate.name)) {
      if (declared->names.size() == base.width()) names = declared->names;
    }
    return names;
  }

  std::vector<size_t> columns_meant(Term column, const Base& base, const std::vector<std::string>& names) const {
    if (column.is_variable()) return first_columns(base.width());
    const std::string owner = base_text(base, symbols_);
    if (column.head.is_small_integer()) {
      const int64_t place = column.head.as_small_integer();
      if (place >= 1 && place <= static_cast<int64_t>(base.width())) return {static_cast<size_t>(place - 1)};
      throw Failure(fmt::format("{} has no column {}", owner, place), column.position, "Columns count from 1.");
    }
    if (!is_atom(column) && !column.head.is_null()) throw Failure("expected the name of a column", column.position);
    if (names.empty()) {
      throw Failure(owner + " has no column names", column.position,
                    "Give it some with :- columns(Name, Columns), or write the column's number.");
    }
    return {column_named(NameIndex(names), column, owner, symbols_)};
  }

  Reading changed(Term term, const Setting& setting) {
    std::vector<Reading> branches;
    for (const RowPattern& pattern : patterns_of(term[0], setting)) {
      const std::vector<std::string> names = column_names(pattern.base);
      for (const size_t column : columns_meant(term[1], pattern.base, names)) {
        const Value name =
            names.empty() ? Value::small_integer(static_cast<int64_t>(column) + 1) : symbols_.atom(names[column]);
        Event event;
        event.kind = Event::Kind::Changed;
        event.patterns = {term[2], term[3], term[1].is_variable() ? term[1] : Term::leaf(name)};
        event.column = column;
        event.column_name = name;
        branches.push_back(on_rows(std::move(event), pattern));
      }
    }
    if (branches.empty()) throw Failure("this row has no column that could change", term[0].position);
    return either(std::move(branches));
  }

  std::vector<std::string_view>& names_;
  TermArena& arena_;
  Reasoner& reasoner_;
  Symbols& symbols_;
};

}  // namespace

Event read_event(const NamedRule& rule, std::vector<std::string_view>& names, TermArena& arena, Reasoner& reasoner) {
  EventReader reader(names, arena, reasoner);
  EventReader::Setting setting;
  if (rule.home) setting.home = Term::leaf(*rule.home, rule.position);
  EventReader::Reading reading = reader.read(rule.event, setting);
  reader.require_bound(reading);
  return std::move(reading.event);
}

std::vector<const Event*> primitives_of(const Event& event) {
  if (event.is_primitive()) return {&event};
  std::vector<const Event*> all;
  for (const Event& part : event.parts) std::ranges::copy(primitives_of(part), std::back_inserter(all));
  return all;
}

}  // namespace dbcall::firing
