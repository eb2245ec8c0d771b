// Answering a goal from the answers of an earlier, wider one.

#include <map>

#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {

// Matches the conjuncts of the earlier goal against those that come next. The new goals must be an instance of the
// earlier ones, and the new tests against constants must imply the earlier tests.
class Unfolder::Cover {
 public:
  explicit Cover(Unfolder& unfolder)
      : unfolder_(unfolder), bindings_(unfolder.bindings_), known_(*unfolder.request_.known) {
    first_ = bindings_.add_variables(static_cast<uint32_t>(known_.outcomes.size()), {});
    for (const Term goal : conjuncts_of(bindings_.shifted(known_.goal, first_))) {
      for (Conjunct& next : spelled_out(goal)) {
        if (const auto test = simple_test(next); test && is_bound_by_now(test->subject)) {
          old_tests_.push_back(*test);
        } else {
          std::ranges::copy(variables_of(as_term(next)), std::back_inserter(old_variables_));
          old_goals_.push_back(std::move(next));
        }
      }
    }
  }

  // How many of the goals are covered; 0 if none.
  size_t match(std::span<const Term> goals) {
    size_t matched = 0;
    size_t taken = 0;
    for (; taken < goals.size(); ++taken) {
      const std::vector<Conjunct> parts = spelled_out(bindings_.resolve(goals[taken]));
      const bool done = matched == old_goals_.size();
      if (done && (parts.size() != 1 || !is_movable_test(parts[0]))) break;
      for (const Conjunct& next : parts) {
        if (is_movable_test(next) && (matched == old_goals_.size() || is_from_table(next))) {
          new_tests_.push_back(std::get<Term>(next));
        } else if (matched == old_goals_.size() || !match(old_goals_[matched++], next)) {
          return 0;
        }
      }
    }
    return matched == old_goals_.size() && keeps_variables_free() && implies_old_tests() ? taken : 0;
  }

  bool emit() {
    std::vector<Term> patterns(known_.rows->width());
    std::ranges::generate(patterns, [&] { return bindings_.fresh(); });
    std::vector<Term> hidden;
    for (const auto& [variable, term] : instance_) {
      const Outcome outcome = outcome_of(variable);
      if (outcome.kind == Outcome::Kind::Output) patterns[outcome.column] = term;
      if (outcome.kind == Outcome::Kind::Hidden) hidden.push_back(term);
      if (!outcome.selectable) bindings_.pin(term);
    }
    std::erase_if(new_tests_, [&](Term test) { return is_known_to_hold(*simple_test(test)); });
    for (const Term variable : hidden) bindings_.bind(variable, Bindings::lost());
    return unfolder_.facts(patterns, known_.rows, "cached answers") &&
           std::ranges::all_of(new_tests_, [&](Term test) { return unfolder_.goal(test); });
  }

 private:
  std::vector<Conjunct> spelled_out(Term goal) {
    std::vector<Conjunct> parts;
    const auto table = unfolder_.rules_.resolver.plain_table_goal(goal);
    if (!table) return {goal};
    unfolder_.spell_out(*table, {}, parts);
    for (Conjunct& part : parts) {
      auto* access = std::get_if<Access>(&part);
      for (size_t i = 0; access != nullptr && i < access->cells.size(); ++i) {
        if (!access->cells[i]) access->cells[i] = bindings_.fresh();
      }
    }
    return parts;
  }

  Term as_term(const Conjunct& conjunct) {
    const auto* access = std::get_if<Access>(&conjunct);
    if (access == nullptr) return std::get<Term>(conjunct);
    std::vector<Term> cells;
    for (const auto& cell : access->cells) cells.push_back(cell.value_or(Term{}));
    return unfolder_.arena_.make("-"_atom, cells);
  }

  // `Variable comparison Constant`. An arithmetic one may also be written the other way round.
  std::optional<Bound> simple_test(const Conjunct& conjunct) const {
    const auto* goal = std::get_if<Term>(&conjunct);
    if (goal == nullptr || goal->arity != 2 || (*goal)[0].is_compound() || (*goal)[1].is_compound())
      return std::nullopt;
    const auto comparison = find_comparison(unfolder_.symbols_.text(goal->head));
    if (!comparison || unfolder_.rules_.resolver.program().find(goal->key()) != nullptr) return std::nullopt;
    const auto bound = bound_of(test_node(*comparison, (*goal)[0].head, (*goal)[1].head));
    return bound && bound->limit.is_scalar() ? bound : std::nullopt;
  }

  // A test can be put off only if its variable is bound where it stands. An earlier goal that mentions it binds it,
  // unless the answers show it to be unbound or pinned.
  bool is_steady(uint32_t old_variable) const {
    const Outcome outcome = outcome_of(old_variable);
    return outcome.selectable || old_variable >= first_ + known_.outcomes.size();
  }
  bool is_bound_by_now(Value variable) const {
    return std::ranges::count(old_variables_, variable.index()) > 0 && is_steady(variable.index());
  }
  bool is_movable_test(const Conjunct& conjunct) const {
    const auto test = simple_test(conjunct);
    return test && std::ranges::any_of(instance_, [&](const auto& entry) {
             return entry.second.head == test->subject && is_steady(entry.first);
           });
  }

  // A rule may mention a variable and leave it to a later goal, so only a table's variable is surely bound by now.
  bool is_from_table(const Conjunct& test) const {
    return std::ranges::count(table_variables_, simple_test(test)->subject.index()) > 0;
  }

  bool match(const Conjunct& old_goal, const Conjunct& new_goal) {
    const auto* old_access = std::get_if<Access>(&old_goal);
    const auto* new_access = std::get_if<Access>(&new_goal);
    if (old_goal.index() != new_goal.index() || (old_access != nullptr && old_access->table != new_access->table)) {
      return false;
    }
    if (new_access != nullptr) std::ranges::copy(variables_of(as_term(new_goal)), std::back_inserter(table_variables_));
    std::vector<std::pair<Term, Term>> pending{{as_term(old_goal), as_term(new_goal)}};
    while (!pending.empty()) {
      const auto [pattern, term] = pending.back();
      pending.pop_back();
      if (pattern.is_variable()) {
        const auto [entry, added] = instance_.emplace(pattern.head.index(), term);
        if (!added && to_value(entry->second, unfolder_.symbols_) != to_value(term, unfolder_.symbols_)) return false;
      } else if (pattern.key() != term.key()) {
        return false;
      }
      for (size_t i = 0; i < pattern.arity; ++i) pending.emplace_back(pattern[i], term[i]);
    }
    return true;
  }

  Outcome outcome_of(uint32_t variable) const {
    return variable - first_ < known_.outcomes.size() ? known_.outcomes[variable - first_] : Outcome{};
  }

  // What cannot be selected by must stand for a free variable that nothing else stands for.
  bool keeps_variables_free() const {
    std::map<uint32_t, size_t> uses;
    for (const auto& entry : instance_) {
      for (const uint32_t v : variables_of(entry.second)) ++uses[v];
    }
    return std::ranges::all_of(instance_, [&](const auto& entry) {
      const Term term = entry.second;
      return outcome_of(entry.first).selectable ? !term.is_compound()
                                                : Bindings::is_free(term) && uses[term.head.index()] == 1;
    });
  }

  Bound renamed(const Bound& old_test) const {
    return {instance_.at(old_test.subject.index()).head, old_test.comparison, old_test.limit};
  }
  bool implies_old_tests() const {
    return std::ranges::all_of(old_tests_, [&](const Bound& old_test) {
      const Bound wanted = renamed(old_test);
      if (wanted.subject.is_scalar()) return holds(wanted.comparison, wanted.subject, wanted.limit, unfolder_.symbols_);
      return std::ranges::any_of(new_tests_,
                                 [&](Term test) { return implies(*simple_test(test), wanted, unfolder_.symbols_); });
    });
  }
  bool is_known_to_hold(const Bound& test) const {
    return std::ranges::any_of(old_tests_,
                               [&](const Bound& old) { return implies(renamed(old), test, unfolder_.symbols_); });
  }

  Unfolder& unfolder_;
  Bindings& bindings_;
  const KnownAnswers& known_;
  uint32_t first_ = 0;
  std::vector<Conjunct> old_goals_;
  std::vector<Bound> old_tests_;
  std::vector<uint32_t> old_variables_;
  std::vector<uint32_t> table_variables_;
  std::map<uint32_t, Term> instance_;
  std::vector<Term> new_tests_;
};

std::optional<std::pair<size_t, bool>> Unfolder::use_known_answers(std::span<const Term> goals) {
  if (request_.known == nullptr) return std::nullopt;
  if (!sequence_.only_distinct && (sequence_.ordered || !request_.known->one_proof_each)) return std::nullopt;
  Cover cover(*this);
  const size_t covered = cover.match(goals);
  if (covered == 0) return std::nullopt;
  asks_for_order_ |= request_.known->ordered;
  return std::pair(covered, cover.emit());
}

}  // namespace dbcall
