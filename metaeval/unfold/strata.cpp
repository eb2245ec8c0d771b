// Calls of tabled, counted and forward predicates. All the rules of a stratum are unfolded into one derivation.

#include "core/ceilings.hpp"
#include "frontend/syntax/writer.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/unfold/rule_forms.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

using Binding = DerivedRelation::Binding;
using Keeps = DerivedRelation::Keeps;
using Mode = Tabling::Mode::Kind;

DerivedRelation relation_for(const Predicate& predicate, Evaluation evaluation, const Symbols& symbols) {
  DerivedRelation relation{relation_name(predicate.key, symbols), write_key(predicate.key, symbols),
                           predicate.key.arity, evaluation == Evaluation::Counted ? Keeps::Proofs : Keeps::Distinct};
  if (!predicate.tabling) return relation;
  if (predicate.tabling->merge) throw Obstacle{relation.predicate + " has its facts merged by Prolog"};
  for (size_t column = 0; column < predicate.tabling->modes.size(); ++column) {
    const Mode mode = predicate.tabling->modes[column].kind;
    if (mode == Mode::Index) continue;
    if (relation.keeps_best() || (mode != Mode::Min && mode != Mode::Max))
      throw Obstacle{relation.predicate + " has modes that only Prolog can follow"};
    relation.keeps = mode == Mode::Min ? Keeps::Least : Keeps::Greatest;
    relation.best_column = column;
  }
  return relation;
}

bool builds_term(const Node& node) {
  return node.is<op::Compute>() && node.as<op::Compute>()->value.kind == Expr::Kind::Build;
}

}  // namespace

// The rules of one stratum, as they are being unfolded.
struct Unfolder::OpenStratum {
  const Stratum* stratum = nullptr;
  bool selects = false;  // each predicate is tried with nothing bound
  RuleSet set = {};
  std::vector<PredicateKey> keys = {};  // one for each relation

  size_t relation(PredicateKey key, std::vector<size_t> given, const Rules& rules) {
    const Evaluation evaluation = rules.graph.evaluation(key);
    DerivedRelation made = relation_for(*rules.resolver.program().find(key), evaluation, rules.resolver.symbols());
    made.binding = evaluation == Evaluation::Forward ? Binding::Whole : selects ? Binding::Selects : Binding::Given;
    if (made.keeps_best()) std::erase(given, made.best_column);
    if (made.binding == Binding::Given) made.given = std::move(given);
    for (size_t i = 0; i < keys.size(); ++i) {
      if (keys[i] == key && set.relations[i].given == made.given) return i;
    }
    if (keys.size() == ceiling::kPlanRelations) throw Obstacle{made.predicate + " is recursive with too many others"};
    keys.push_back(key);
    return set.add(std::move(made));
  }
};

void Unfolder::add_rules(OpenStratum& open, size_t relation, std::vector<PredicateKey>& dynamic_reads) {
  const PredicateKey key = open.keys[relation];
  const DerivedRelation head = open.set.relations[relation];
  if (rules_.graph.is_dynamic(key)) throw Obstacle{head.predicate + " is dynamic"};
  const Predicate& predicate = *rules_.resolver.predicate(key);
  Request request = request_for(predicate);
  request.distinct = head.keeps != Keeps::Proofs;
  for (const size_t column : head.given) request.roles[column] = Request::Role::Input;

  Unfolder alone(request, rules_, false, derivations_);
  const Link link{key, chain_};
  alone.chain_ = &link;
  alone.depth_ = depth_;
  alone.open_ = &open;
  alone.defined_ = &predicate;
  Unfolded result = alone.run();
  // A bound argument would take such a term apart, where with none the rule builds ever larger ones.
  if (head.binding == Binding::Selects && contains(result.plan.root, builds_term))
    throw Obstacle{head.predicate + " builds terms"};
  std::vector<Value> operands;
  auto input = result.plan.inputs.begin();
  for (size_t column = 0; column < head.width; ++column) {
    const Outcome& outcome = result.outcomes[column];
    if (outcome.kind == Outcome::Kind::Unbound) throw Obstacle{head.predicate + " may leave an argument unbound"};
    const bool is_best = head.keeps_best() && column == head.best_column;
    if (head.binding == Binding::Selects && !outcome.selectable && !is_best)
      throw Obstacle{head.predicate + " depends on which arguments are bound"};
    operands.push_back(
        Value::variable(outcome.kind == Outcome::Kind::Output ? result.plan.outputs[outcome.column] : *input++));
  }
  std::ranges::copy(result.dynamic_reads, std::back_inserter(dynamic_reads));
  std::ranges::move(rules_of(std::move(result.plan), relation, operands), std::back_inserter(open.set.rules));
}

std::shared_ptr<const Derivation> Unfolder::unfold_stratum(PredicateKey key, const std::vector<size_t>& given,
                                                           bool selects) {
  OpenStratum open{&rules_.graph.stratum(key), selects};
  open.relation(key, given, rules_);
  std::vector<PredicateKey> dynamic_reads;
  for (size_t relation = 0; relation < open.keys.size(); ++relation) add_rules(open, relation, dynamic_reads);
  auto made = std::make_shared<Derivation>(derivation_of(std::move(open.set), std::move(dynamic_reads)));
  made->origin = derivations_.origins.try_emplace(open.stratum, std::make_shared<char>()).first->second;
  const Evaluation evaluation = rules_.graph.evaluation(key);
  if (evaluation == Evaluation::Forward) made->forward = key;
  made->prolog_can_run = evaluation == Evaluation::Counted && !open.stratum->is_left_recursive;
  return made;
}

// The rules are best unfolded with nothing bound, since the optimiser can then pass in any argument in any direction.
std::shared_ptr<const Derivation> Unfolder::stratum_derivation(PredicateKey key, const std::vector<size_t>& given) {
  const auto attempt = [&](bool selects) -> const Derivations::Attempt& {
    const std::vector<size_t> columns = selects ? std::vector<size_t>() : given;
    auto& attempts = derivations_.strata[key];
    if (const auto found = attempts.find({selects, columns}); found != attempts.end()) return found->second;
    try {
      auto made = unfold_stratum(key, columns, selects);
      return attempts[{selects, columns}] = std::move(made);
    } catch (const Obstacle& obstacle) {
      return attempts[{selects, columns}] = obstacle;
    }
  };
  const Derivations::Attempt& first = attempt(true);
  const Derivations::Attempt& last = std::holds_alternative<Obstacle>(first) ? attempt(false) : first;
  if (const auto* obstacle = std::get_if<Obstacle>(&last)) throw Obstacle{obstacle->reason, obstacle->position};
  return std::get<std::shared_ptr<const Derivation>>(last);
}

bool Unfolder::fixpoint_call(Term goal) {
  const PredicateKey key = goal.key();
  const std::string name = write_key(key, symbols_);
  const Stratum& stratum = rules_.graph.stratum(key);
  if (sequence_.ordered && rules_.graph.evaluation(key) == Evaluation::Counted && !stratum.is_left_recursive)
    throw Obstacle{name + " is recursive, and its solutions are wanted in Prolog's order"};

  std::vector<size_t> ground;
  std::vector<Term> open_arguments;
  for (size_t column = 0; column < goal.arity; ++column) {
    if (is_ground(goal[column])) {
      ground.push_back(column);
    } else {
      open_arguments.push_back(bindings_.walk(goal[column]));
    }
  }
  op::Facts call{.label = name};
  const bool is_atom = open_ != nullptr && open_->stratum == &stratum;
  if (is_atom) {
    call.relation = open_->relation(key, ground, rules_);
  } else {
    check_hope(key);
    call.derivation = stratum_derivation(key, ground);
  }
  const DerivedRelation& callee = is_atom ? open_->set.relations[*call.relation] : call.derivation->answer();
  call.inputs = callee.given;
  if (callee.binding == Binding::Given) {
    const Term rest = bindings_.resolve(arena_.list(open_arguments));
    if (!std::ranges::all_of(open_arguments, Bindings::is_free) || variables_of(rest).size() != open_arguments.size())
      throw Obstacle{name + " is called with a term that is only partly known"};
    bindings_.pin(rest);
  }
  return derived_call(goal, std::move(call));
}

}  // namespace dbcall
