#include "engine/active/constraints/constraints.hpp"

#include <algorithm>
#include <set>

#include "core/sequences.hpp"
#include "engine/active/asked/asked_answers.hpp"
#include "engine/active/asked/totals.hpp"
#include "engine/active/constraints/violations.hpp"
#include "engine/active/queries/reads.hpp"

namespace dbcall {
namespace {

// What is known of a constraint from one transaction to the next.
struct Constraint {
  std::vector<Denial> denials;
  std::vector<std::vector<Base>> bases = {};  // of each denial
  bool may_call_any = false;
};

// Whether it may have come to read more than it did.
bool is_unsettled(const Constraint& constraint, const Machine& machine) {
  const auto has_asserted_rules = [&](const Base& base) {
    return !base.table && machine.has_asserted_rules(base.predicate);
  };
  return constraint.may_call_any || std::ranges::any_of(constraint.bases, [&](const std::vector<Base>& bases) {
           return std::ranges::any_of(bases, has_asserted_rules);
         });
}

void find_bases(Constraint& constraint, Reasoner& reasoner) {
  constraint.bases.clear();
  for (const Denial& denial : constraint.denials) {
    constraint.bases.push_back(bases_read_by(denial.query, reasoner));
    constraint.may_call_any |= reasoner.graph().traits(denial.query.goal).calls_unknown;
  }
}

}  // namespace

struct Constraints::State {
  std::optional<std::vector<Constraint>> known;
  Totals totals;
  // A change that it was not told of may be the running transaction's own, and so be taken back with it.
  std::set<const Catalog*> unsettled_sources;

  const std::vector<Constraint>& constraints(Reasoner& reasoner) {
    if (!known) {
      std::vector<Constraint> all;
      for (const NamedRule& rule : reasoner.resolver().program().reactions().rules) {
        if (rule.is_constraint()) find_bases(all.emplace_back(Constraint{denials_of(rule, reasoner)}), reasoner);
      }
      return known.emplace(std::move(all));
    }
    for (Constraint& constraint : *known) {
      if (is_unsettled(constraint, reasoner.runtime().machine)) find_bases(constraint, reasoner);
    }
    return *known;
  }
};

Constraints::Constraints() : state_(std::make_unique<State>()) {}
Constraints::~Constraints() = default;

std::vector<Base> Constraints::bases(Reasoner& reasoner) {
  state_->totals.stay();
  for (const Catalog* source : std::exchange(state_->unsettled_sources, {})) state_->totals.forget(source);
  std::vector<Base> all;
  for (const Constraint& constraint : state_->constraints(reasoner)) {
    for (const std::vector<Base>& bases : constraint.bases) {
      for (const Base& base : bases) {
        add_once(all, base);
      }
    }
  }
  return all;
}

void Constraints::check(Reasoner& reasoner, const ChangeSet& changes) {
  state_->totals.stay();
  Transition transition(reasoner, changes);
  std::vector<Problem> problems;
  for (const Constraint& constraint : state_->constraints(reasoner)) {
    std::vector<Relation> added(constraint.denials.size());
    for (size_t i = 0; i < added.size(); ++i) {
      if (!touches(changes, constraint.bases[i])) continue;
      const Denial& denial = constraint.denials[i];
      naming_constraint(denial.constraint, reasoner, [&] {
        AskedAnswers answers(reasoner, denial.query, denial.outputs);
        added[i] = answers.changed(Sign::Inserted, transition, state_->totals);
        checks_run += answers.checks_run();
      });
    }
    if (std::ranges::all_of(added, &Relation::empty)) continue;
    problems.push_back(
        violations_among(constraint.denials, added, reasoner.runtime().symbols).problem("would be violated"));
  }
  if (!problems.empty()) throw Refusal(std::move(problems));
  state_->totals.follow(transition);
}

void Constraints::committed() {
  state_->totals.advance();
  state_->unsettled_sources.clear();
}

void Constraints::source_changed(const Catalog& source) {
  state_->totals.forget(&source);
  state_->unsettled_sources.insert(&source);
}

}  // namespace dbcall
