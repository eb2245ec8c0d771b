// Changes through recursion. A derived fact can come or go only if it has a proof that uses a changed row, so the
// terms of the rules, as rules themselves, derive all such facts. They ask the original relations by key.

#include <map>

#include "core/sequences.hpp"
#include "metaeval/changes/narrowing.hpp"
#include "metaeval/changes/traces.hpp"

namespace dbcall {
namespace {

using Columns = std::vector<size_t>;

Columns columns_among(std::span<const Value> operands, const VarSet& variables) {
  Columns columns;
  for (size_t column = 0; column < operands.size(); ++column) {
    if (operands[column].is_variable() && variables.has(operands[column].index())) columns.push_back(column);
  }
  return columns;
}

std::vector<Value> first_variables(size_t count) {
  std::vector<Value> variables;
  variables.reserve(count);
  for (Var v = 0; v < count; ++v) variables.push_back(Value::variable(v));
  return variables;
}

// A derivation, as one of its calls looks at its changes.
class ChangedRelations {
 public:
  ChangedRelations(std::shared_ptr<const Derivation> derivation, Columns wanted)
      : derivation_(std::move(derivation)), set_(derivation_->rules), wanted_(std::move(wanted)) {}

  // A better value takes the place of a worse one, so rows of either sign can make facts both come and go.
  bool keeps_best() const { return std::ranges::any_of(set_.relations, &DerivedRelation::keeps_best); }
  bool must_end() const { return keeps_best() || derivation_->makes_values || derivation_->may_raise; }

  VarSet wanted_of(const Rule& rule) const {
    const DerivedRelation& head = set_.relations[rule.relation];
    Columns columns = rule.relation == set_.answer ? wanted_ : first_columns(head.width);
    if (head.keeps_best()) std::erase(columns, head.best_column);
    return variables_in(operands_at(rule.head, columns));
  }

  void call_atoms(std::vector<Node>& steps) {
    for (Node& step : steps) {
      if (as_atom(step) == nullptr) continue;
      op::Facts& call = *step.as<op::Facts>();
      const size_t relation = *std::exchange(call.relation, std::nullopt);
      std::shared_ptr<const Derivation>& known = answering_[relation];
      if (!known) {
        auto made = std::make_shared<Derivation>(*derivation_);
        made->rules.answer = relation;
        known = std::move(made);
      }
      call.derivation = known;
    }
  }

  // From arriving values of some columns of a relation, to those of the answer's columns that can always be told.
  // Nothing if there are none.
  std::optional<std::pair<RuleSet, Columns>> closure(size_t relation, const Columns& columns) {
    changed_ = {};
    variants_.clear();
    if (columns.empty()) return std::nullopt;
    add_copy(variant(relation, columns), columns.size(), arrival(first_variables(columns.size())),
             first_columns(columns.size()));
    for (size_t next = 0; next < variants_.size(); ++next) {
      for (const Rule& rule : set_.rules) {
        for (const RuleChange& term : changes_of(rule)) {
          if (term.relation() == variants_[next].first && !add_rule(term, next)) return std::nullopt;
        }
      }
    }
    return answer();
  }

 private:
  size_t variant(size_t relation, const Columns& columns) {
    const auto found = std::ranges::find(variants_, std::pair(relation, columns));
    if (found != variants_.end()) return found - variants_.begin();
    variants_.emplace_back(relation, columns);
    return add_relation(relation, columns.size());
  }

  size_t add_relation(size_t original, size_t width) {
    const DerivedRelation& written = set_.relations[original];
    const size_t count = changed_.relations.size();
    return changed_.add(
        {"changed_" + written.name + (count > 0 ? "_" + std::to_string(count + 1) : ""), written.predicate, width});
  }

  void add_copy(size_t relation, size_t width, Node source, const Columns& columns) {
    Rule copy = rule_like(set_.rules[0], relation, operands_at(first_variables(width), columns));
    copy.body.names.assign(width, "");
    copy.steps().push_back(std::move(source));
    changed_.rules.push_back(std::move(copy));
  }

  bool add_rule(const RuleChange& term, size_t from) {
    const Rule& rule = *term.rule;
    const std::vector<Value> operands =
        operands_at(as_atom(rule.steps()[term.changed])->operands, variants_[from].second);
    Narrowing narrowed = narrowing(rule.body.root, VarSet(rule.body.inputs), variables_in(operands), wanted_of(rule),
                                   must_end() ? Joining::Finitely : Joining::Freely);
    const Columns columns = columns_among(rule.head, narrowed.known & wanted_of(rule));
    if (columns.empty()) return false;
    call_atoms(narrowed.steps);
    Rule made = rule_like(rule, variant(rule.relation, columns), operands_at(rule.head, columns));
    made.steps().push_back(changed_.atom(from, operands));
    std::ranges::move(narrowed.steps, std::back_inserter(made.steps()));
    changed_.rules.push_back(std::move(made));
    return true;
  }

  std::optional<std::pair<RuleSet, Columns>> answer() {
    Columns common = wanted_;
    std::vector<size_t> answers;
    for (size_t i = 0; i < variants_.size(); ++i) {
      if (variants_[i].first != set_.answer) continue;
      answers.push_back(i);
      std::erase_if(common, [&](size_t column) { return std::ranges::count(variants_[i].second, column) == 0; });
    }
    if (common.empty() || answers.empty()) return std::nullopt;
    changed_.answer = answers.size() == 1 ? answers[0] : add_relation(set_.answer, common.size());
    for (size_t i = 0; answers.size() > 1 && i < answers.size(); ++i) {
      const Columns& own = variants_[answers[i]].second;
      Columns places;
      for (const size_t column : common) places.push_back(place_of(column, own));
      add_copy(changed_.answer, own.size(), changed_.atom(answers[i], first_variables(own.size())), places);
    }
    return std::pair(std::move(changed_), std::move(common));
  }

  std::shared_ptr<const Derivation> derivation_;
  const RuleSet& set_;
  Columns wanted_;  // of the answer
  std::map<size_t, std::shared_ptr<const Derivation>> answering_;
  RuleSet changed_;
  std::vector<std::pair<size_t, Columns>> variants_;  // for each changed relation, the original and the columns it has
};

// Only a step of the rule itself can hold an atom, and those come last in a route.
void call_atoms(Route& route, ChangedRelations& relations) {
  if (route.steps.empty()) return;
  auto last = std::make_shared<RouteStep>(*route.steps.back());
  relations.call_atoms(last->plan.root.children);
  route.steps.back() = std::move(last);
}

// Leads a route from the variables of a rule's head to those of the call.
void follow(Route& route, const Rule& rule, ChangedRelations& relations, const op::Facts& call, const Plan& plan,
            Moment moment) {
  const Columns columns = columns_among(rule.head, route.known());
  auto closure = relations.closure(rule.relation, columns);
  if (!closure) return route.keep({});
  std::vector<Var> head;
  for (const size_t column : columns) head.push_back(rule.head[column].index());
  route.keep(head);
  std::vector<Value> operands = operands_at(call.operands, closure->second);
  if (closure->first.rules.size() == 1) return route.follow(arrival(std::move(operands)), plan, moment);

  const std::string label = closure->first.relations[closure->first.answer].name;
  auto changed = std::make_shared<Derivation>(derivation_of(std::move(closure->first), call.derivation->dynamic_reads));
  // Pairs can be far more than the plan ever asks for, so they may be given up, as recursion is that Prolog can run.
  changed->prolog_can_run = operands.size() > 1;
  route.follow({op::Facts{.operands = std::move(operands), .label = label, .derivation = changed}}, plan, moment);
}

}  // namespace

std::vector<Trace> Tracer::of_derivation(const op::Facts& call, const Scope& scope, const Plan& plan, Sign sign) {
  VarSet shared = scope.bound | scope.live;
  for (const Value operand : call.operands) {
    if (operand.is_variable() && std::ranges::count(call.operands, operand) > 1) shared.add(operand.index());
  }
  ChangedRelations relations(call.derivation, columns_among(call.operands, shared));
  std::vector<Trace> traces;
  for (const Sign inner : {Sign::Inserted, Sign::Deleted}) {
    if (inner != sign && !relations.keeps_best()) continue;
    for (const Rule& rule : call.derivation->rules.rules) {
      const Plan& body = rule.body;
      for (Trace& trace :
           of_node(body.root, root_scope(body), body, inner, relations.wanted_of(rule), relations.must_end())) {
        call_atoms(trace.route, relations);
        follow(trace.route, rule, relations, call, plan, moment_of(inner));
        traces.push_back(std::move(trace));
      }
    }
  }
  return traces;
}

}  // namespace dbcall
