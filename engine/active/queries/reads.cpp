#include "engine/active/queries/reads.hpp"

#include <set>
#include <tuple>

#include "core/sequences.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

Polarity reversed(Polarity polarity) {
  if (polarity == Polarity::Mixed) return polarity;
  return polarity == Polarity::Positive ? Polarity::Negative : Polarity::Positive;
}

// The same as polarity_of, for an argument of a control construct or of a library predicate.
Polarity polarity_within(Term goal, size_t argument, Polarity outside, const Symbols& symbols) {
  if (goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1)) return reversed(outside);
  if (goal.is("forall"_atom, 2)) return argument == 0 ? reversed(outside) : outside;
  if (is_conditional(goal)) return argument == 0 ? Polarity::Mixed : outside;
  return goal.is("once"_atom, 1) || needs_all_solutions(symbols.text(goal.head)) ? Polarity::Mixed : outside;
}

class ReadWalk {
 public:
  ReadWalk(Reasoner& reasoner, const std::function<void(const WrittenRead&)>& visit)
      : resolver_(reasoner.resolver()), graph_(reasoner.graph()), visit_(visit) {}

  void run(const Query& query) {
    for (pending_.push_back({.goal = query.goal, .variable_names = query.variable_names}); !pending_.empty();) {
      const WrittenRead whole = pending_.back();
      pending_.pop_back();
      const std::vector<Term> goals = conjuncts_of(whole.goal);
      const auto last_cut = std::find_if(goals.rbegin(), goals.rend(), has_cut);
      for (auto goal = goals.rbegin(); goal != goals.rend(); ++goal) {
        WrittenRead read = whole;
        read.goal = *goal;
        read.beside = goals;
        if (goal > last_cut) read.polarity = Polarity::Mixed;
        call(read, 0);
      }
    }
  }

 private:
  void call(WrittenRead read, uint32_t more_arguments) {
    const Term goal = read.goal;
    if (!goal.is_callable()) return;
    if (is_lambda(goal)) return defer(goal[1], read);
    if (const std::optional<TableGoal> table = more_arguments == 0 ? resolver_.plain_table_goal(goal) : std::nullopt) {
      read.table = &*table;
      return visit_(read);
    }
    read.predicate = {goal.head, goal.arity + more_arguments};
    if (graph_.is_dynamic(read.predicate)) visit_(read);
    if (const Predicate* predicate = resolver_.predicate(read.predicate)) return enter(*predicate, read);

    const std::string_view kinds = meta_arguments(read.predicate, resolver_.program(), resolver_.library());
    for (size_t i = 0; i < std::min<size_t>(kinds.size(), goal.arity); ++i) {
      WrittenRead inner = read;
      inner.goal = goal[i];
      inner.polarity = polarity_within(goal, i, read.polarity, resolver_.symbols());
      if (kinds[i] == '0' || kinds[i] == '^') defer(goal[i], inner);
      if (kinds[i] > '0' && kinds[i] <= '9') call(inner, static_cast<uint32_t>(kinds[i] - '0'));
    }
  }

  void enter(const Predicate& predicate, WrittenRead read) {
    read.may_be_outdone |= predicate.tabling && (!predicate.tabling->modes.empty() || predicate.tabling->merge);
    if (!entered_.emplace(&predicate, read.polarity, read.may_be_outdone).second) return;
    for (const Clause& clause : predicate.clauses) {
      read.variable_names = clause.variable_names;
      if (!clause.is_fact()) defer(clause.body, read);
    }
  }

  void defer(Term goal, const WrittenRead& around) {
    pending_.push_back({.goal = goal,
                        .polarity = around.polarity,
                        .may_be_outdone = around.may_be_outdone,
                        .variable_names = around.variable_names});
  }

  const Resolver& resolver_;
  CallGraph& graph_;
  const std::function<void(const WrittenRead&)>& visit_;
  std::vector<WrittenRead> pending_;
  std::set<std::tuple<const Predicate*, Polarity, bool>> entered_;
};

}  // namespace

bool may_call_any(const Traits& traits, const Machine& machine) {
  return traits.calls_unknown || machine.any_has_asserted_rules(traits.dynamic_predicates);
}

std::vector<Base> bases_read_by(const Query& query, Reasoner& reasoner) {
  std::vector<Base> bases;
  const Traits traits = reasoner.graph().traits(query.goal);
  const Machine& machine = reasoner.runtime().machine;
  const bool reads_any = may_call_any(traits, machine);
  for (const TableGoal& goal : reasoner.checked_reach(query).table_goals) {
    for (TableRef& table : tables_of(goal)) add_once(bases, {std::move(table)});
  }
  for (const PredicateKey key : reads_any ? machine.dynamic_predicates() : traits.dynamic_predicates)
    add_once(bases, {.predicate = key});
  if (!reads_any) return bases;
  for (Catalog* catalog : reasoner.resolver().catalogs()) {
    for (const std::string& name : catalog->table_names()) add_once(bases, {catalog->describe(name)});
  }
  return bases;
}

bool touches(const ChangeSet& changes, std::span<const Base> bases) {
  return std::ranges::any_of(bases, [&](const Base& base) { return changes_to(changes, base) != nullptr; });
}

void for_each_read(const Query& query, Reasoner& reasoner, const std::function<void(const WrittenRead&)>& visit) {
  ReadWalk(reasoner, visit).run(query);
}

}  // namespace dbcall
