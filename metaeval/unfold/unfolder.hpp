#pragma once

#include <functional>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "core/scoped.hpp"
#include "metaeval/bounds.hpp"
#include "metaeval/derivation.hpp"
#include "metaeval/unfold/bindings.hpp"

namespace dbcall {

// Runs a goal in the abstract. What can be decided now is decided, and what needs rows is emitted as plan nodes.
// Methods that take goals return false if the goal cannot succeed, and throw Obstacle if it has no plan.
class Unfolder {
 public:
  // What is unfolded once for all the calls of one request.
  struct Derivations {
    using Attempt = std::variant<std::shared_ptr<const Derivation>, Obstacle>;
    bool shares_rules = false;
    bool shares_keys = false;
    std::unordered_map<const Stratum*, std::shared_ptr<const void>> origins = {};
    std::unordered_map<PredicateKey, std::shared_ptr<const Derivation>> shared = {};
    // By whether any argument may be bound, and else by those that are.
    std::unordered_map<PredicateKey, std::map<std::pair<bool, std::vector<size_t>>, Attempt>> strata = {};
  };
  // Thrown, unless rules are shared, when one rule has been copied very often.
  struct ShouldShareRules {};
  // Thrown, unless they share them, when the branches of a disjunction have very many sort keys between them.
  struct ShouldShareKeys {};

  Unfolder(const Request& request, const Rules& rules, bool ordered, Derivations& derivations);
  Unfolded run();
  // Whether an order_by/2 bears on the order of the answers.
  bool asks_for_order() const { return asks_for_order_; }

 private:
  using Step = std::function<bool()>;

  // The conjunction being emitted. If it is ordered, sorting its solutions by `keys` gives Prolog's order.
  struct Sequence {
    std::vector<Node> nodes = {};
    std::vector<SortKey> keys = {};
    bool ordered = false;
    bool only_distinct = false;  // neither the number of proofs nor the order of ties matters
  };
  struct Part {
    Node node;
    std::vector<SortKey> keys;
    bool may_succeed = false;
  };
  struct Link {
    PredicateKey rule;
    const Link* caller = nullptr;
    size_t earlier_goals = SIZE_MAX;  // how many had been unfolded before it, if its order matters
  };
  struct Branch {
    Part part;
    std::vector<std::pair<uint32_t, Term>> bindings;  // of the variables that existed before it
  };

  // metaevaluate.cpp
  void describe_outcomes(Unfolded& result, bool may_succeed);

  // goals.cpp
  bool body(Term goal);
  bool conjunction(std::span<const Term> goals, size_t* progress = nullptr);
  void check_size();
  void check_hope(PredicateKey key) const;
  bool goal(Term term);
  std::optional<Term> linked(Term goal);
  bool dispatch(Term goal);

  // clauses.cpp
  bool predicate(const Predicate& predicate, Term goal);
  void check_clause_count(const Predicate& predicate);
  static size_t goals_written_in(Term goal);
  void allow_for(const Predicate& predicate);
  bool definition(const Predicate& predicate, Term goal);
  bool clauses(std::span<const Clause> remaining, Term goal);

  // prolog_goals.cpp
  bool prolog(Term goal);
  std::optional<bool> answered_now(Term goal, std::span<const Term> variables);
  bool is_pure_prolog(Term goal);
  void read_dynamic(PredicateKey key);

  // terms.cpp
  bool unify(Term left, Term right);
  bool unify_known(Term known, Term other);
  Term new_known(std::string_view name, bool scalar);
  Term bind_known(Term free, bool scalar);
  bool is_scalar(Term term) const;
  bool is_ground(Term term);
  Expr value_of(Term term);
  Expr arithmetic(Term term);
  Expr applied(Function function, std::vector<Expr> arguments);
  Term computed(Expr value, bool scalar, std::string_view name = {});
  std::vector<Var> known_variables(Term term);
  std::optional<std::vector<Term>> list_items(Term list);
  void emit(Node node);
  void emit(Node::Op op) { emit(Node{std::move(op)}); }

  // control.cpp
  std::optional<bool> control(Term goal);
  Part part(bool ordered, const Step& step);
  bool adopt(Part part);
  Branch branch(const Step& step);
  bool adopt(Branch branch);
  bool alternatives(size_t count, const std::function<bool(size_t)>& step);
  void join(std::vector<Branch>& branches);
  std::vector<SortKey> shared_keys(std::vector<Branch>& branches);
  Term merged(const std::vector<Term>& terms, std::vector<Branch>& branches, std::string_view name);
  bool if_then_else(const Step& condition, const Step& then, const Step& otherwise);
  bool negation(const Step& step);
  bool condition(Term goal);
  bool once(const Step& step) { return limited(op::Limit{.count = 1}, step); }
  bool call(Term closure, std::span<const Term> arguments);

  // solution_sets.cpp
  std::optional<bool> solution_set(Term goal);
  std::optional<Term> as_count(std::span<const Term> goals);
  bool limited(op::Limit limit, const Step& step);
  bool order_by(Term specs, Term goal);
  bool distinct(Term witness, Term goal);
  bool aggregate(Term spec, Term goal, Term result, bool grouped);
  Term fold(Term spec, op::Aggregate& aggregate, bool nested);
  Term best_with_witness(Term spec, op::Limit& limit);

  // builtins.cpp
  std::optional<bool> builtin(Term goal);
  bool test(Comparison comparison, Expr left, Expr right);
  bool compare(Comparison comparison, Term left, Term right);
  std::optional<bool> type_test(Term goal);
  std::optional<bool> list_goal(Term goal);
  bool member(Term item, const std::vector<Term>& items);

  // dbcalls.cpp
  struct Access {
    TableRef table;
    std::vector<std::optional<Term>> cells;  // one for each column
    Position position = kNowhere;
  };
  using Conjunct = std::variant<Access, Term>;
  void spell_out(const TableGoal& goal, std::vector<std::optional<Term>> cells, std::vector<Conjunct>& conjuncts);
  bool table(const TableGoal& goal);
  bool scan(const Access& access);
  bool facts(std::span<const Term> patterns, RelationRef rows, std::string label);
  bool stored_facts(Term goal, RelationRef rows);

  // sharing.cpp
  std::optional<bool> shared_rule(const Predicate& predicate, Term goal);
  std::shared_ptr<const Derivation> shared_derivation(const Predicate& predicate);
  Request request_for(const Predicate& predicate);
  bool derived_call(Term goal, op::Facts call);

  // strata.cpp
  struct OpenStratum;
  bool fixpoint_call(Term goal);
  std::shared_ptr<const Derivation> stratum_derivation(PredicateKey key, const std::vector<size_t>& given);
  std::shared_ptr<const Derivation> unfold_stratum(PredicateKey key, const std::vector<size_t>& given, bool selects);
  void add_rules(OpenStratum& open, size_t relation, std::vector<PredicateKey>& dynamic_reads);

  // known_answers.cpp
  class Cover;
  // How many of the goals the known answers stand in for, and whether those may succeed.
  std::optional<std::pair<size_t, bool>> use_known_answers(std::span<const Term> goals);

  const Request& request_;
  const Rules& rules_;
  Derivations& derivations_;
  OpenStratum* open_ = nullptr;         // the stratum whose rule this is
  const Predicate* defined_ = nullptr;  // the request's goal stands for the clauses of this one, not for its table
  std::unordered_map<PredicateKey, size_t> copies_;
  Symbols& symbols_;
  Plan plan_;
  TermArena& arena_;
  Bindings bindings_;
  std::vector<bool> scalar_;  // for each variable of the plan: it never holds a compound term
  VarSet textual_;            // the variables known to come from columns that hold no numbers
  Sequence sequence_;
  const Link* chain_ = nullptr;  // the rules being unfolded, innermost first
  std::vector<std::pair<PredicateKey, size_t>> open_recursion_;
  std::vector<PredicateKey> dynamic_reads_;
  Position position_ = kNowhere;
  size_t goals_ = 0;
  size_t written_goals_ = 0;
  size_t depth_ = 0;
  bool asks_for_order_ = false;
};

}  // namespace dbcall
