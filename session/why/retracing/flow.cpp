#include "session/why/retracing/flow.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/coupling/sites/segmenter.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall::why {

bool Flows::is_followed(const Part& part) {
  if (part.kind == Part::Kind::Row || part.kind == Part::Kind::Silent) return false;
  CallGraph& graph = context_.graph();
  if (!rules_.is_repeatable(part.goal)) return true;
  if (stratum_ == nullptr) return false;
  const bool calls_variable = part.goal.is_variable() || (part.goal.head == "call"_atom && part.goal.is_compound());
  return calls_variable || graph.calls_into(part.goal, *stratum_);
}

size_t Flows::cost_of(std::span<const Part> parts) const {
  return static_cast<size_t>(std::ranges::count_if(parts, [&](const Part& part) {
    if (part.kind == Part::Kind::Goal) return rules_.is_defined(part.goal.key());
    return part.kind == Part::Kind::Row || (!part.branches.empty() && cost_of(part.branches[0]) > 0);
  }));
}

FlowStep* Flows::ask(std::span<const Part> parts, Value wrapper, const FlowStep* next) {
  Term goal = conjunction_of(parts, rules_.arena());
  if (wrapper != "call"_atom || cuts_clause(goal)) goal = rules_.arena().make(wrapper, {goal});
  return &steps_.emplace_back(FlowStep{FlowStep::Kind::Ask, goal, cost_of(parts), {next}});
}

FlowStep* Flows::chain(std::span<const Part> parts, const FlowStep* next) {
  FlowStep* first = nullptr;
  // Branches may differ in cost, so a choice is followed too.
  const auto stands_alone = [&](const Part& part) {
    return is_followed(part) ||
           (stratum_ != nullptr && part.goal.is(";"_atom, 2) && part.kind == Part::Kind::Or &&
            !cuts_clause(part.goal) && std::ranges::any_of(part.branches, [&](const Parts& branch) {
              return cost_of(branch) != cost_of(part.branches[0]);
            }));
  };
  for (size_t end = parts.size(); end > 0; next = first) {
    size_t begin = end;
    while (begin > 0 && !stands_alone(parts[begin - 1])) --begin;
    first = begin < end ? ask(parts.subspan(begin, end - begin), "call"_atom, next) : followed(parts[--begin], next);
    end = begin;
  }
  return first != nullptr ? first : &steps_.emplace_back(FlowStep{.kind = FlowStep::Kind::Fork, .next = {next}});
}

FlowStep* Flows::followed(const Part& part, const FlowStep* next) {
  if (part.kind == Part::Kind::Goal) return &steps_.emplace_back(FlowStep{FlowStep::Kind::Call, part.goal, 0, {next}});
  FlowStep fork{FlowStep::Kind::Fork};
  if (part.kind != Part::Kind::If) {
    for (const Parts& branch : part.branches) fork.next.push_back(chain(branch, next));
    return &steps_.emplace_back(fork);
  }
  const Parts& condition = part.branches[0];
  const FlowStep* then = chain(part.branches[1], next);
  const FlowStep* otherwise = chain(part.branches[2], next);
  if (!rules_.is_repeatable(part.shown)) {
    fork.next = {chain(condition, then), otherwise};
    return &steps_.emplace_back(fork);
  }
  FlowStep* test = ask(condition, part.goal[0].is("->"_atom, 2) ? "once"_atom : "call"_atom, then);
  test->otherwise = otherwise;
  return test;
}

const FlowStep* Flows::of(const Body& body, std::span<const Part> parts) {
  const FlowStep*& flow = flows_[{parts.data(), parts.size()}];
  if (flow != nullptr) return flow;
  // A fact costs as much as a row, and so does a rule that only computes, or it could go on for nothing.
  const bool joins = stratum_ != nullptr && joins_paths(body) && parts.size() == body.parts.size();
  const auto is_own = [&](const Part& part) { return is_followed(part); };
  const auto reads = [&](const Part& part) { return !is_own(part) && cost_of({&part, 1}) > 0; };
  const bool only_calls = !parts.empty() && std::ranges::all_of(parts, is_own);
  const bool would_be_free = !joins && !only_calls && std::ranges::none_of(parts, reads);
  const FlowStep* done = &steps_.emplace_back(FlowStep{.cost = would_be_free ? 1U : 0U});
  if (joins) {
    FlowStep* second = followed(parts[1], chain(parts.subspan(2), done));
    second->one_link = true;
    return flow = followed(parts[0], second);
  }
  const std::optional<size_t> guard = guard_length(parts);
  if (!guard || !rules_.is_repeatable(conjunction_of(parts.first(*guard), rules_.arena())))
    return flow = chain(parts, done);
  FlowStep* test = ask(parts.first(*guard), "once"_atom, chain(parts.subspan(*guard + 1), done));
  test->commits = true;
  return flow = test;
}

bool joins_paths(const Body& body) {
  const Parts& parts = body.parts;
  const Term head = body.head;
  if (parts.size() < 2 || parts.size() > 3 || parts[0].goal.key() != head.key() || parts[1].goal.key() != head.key())
    return false;
  const Term first = parts[0].goal;
  const Term second = parts[1].goal;
  for (const Term goal : {head, first, second}) {
    if (variables_of(goal).size() != goal.arity || !std::ranges::all_of(goal.arguments(), &Term::is_variable))
      return false;
  }
  const auto adds_up = [&](size_t i) {
    const Term sum = parts.back().goal;
    if (!sum.is("is"_atom, 2) || sum[0].head != head[i].head) return false;
    if (!sum[1].is("+"_atom, 2) && !sum[1].is("*"_atom, 2)) return false;
    return (sum[1][0].head == first[i].head && sum[1][1].head == second[i].head) ||
           (sum[1][1].head == first[i].head && sum[1][0].head == second[i].head);
  };
  std::vector<size_t> from;
  std::vector<size_t> to;
  size_t sums = 0;
  for (size_t i = 0; i < head.arity; ++i) {
    const bool in_first = head[i].head == first[i].head;
    const bool in_second = head[i].head == second[i].head;
    if (in_first != in_second) (in_first ? from : to).push_back(i);
    if (!in_first && !in_second && !adds_up(i)) return false;
    sums += !in_first && !in_second ? 1 : 0;
  }
  return from.size() == 1 && to.size() == 1 && first[to[0]].head == second[from[0]].head && sums + 2 == parts.size();
}

std::vector<size_t> carried_arguments(const Stratum& stratum, CallGraph& graph, Rulebook& rules) {
  const PredicateKey key = stratum.predicates.front();
  const Term open = tabling::open_call(key, rules.arena());
  const Tabling* declared = rules.tabling(key);
  if (stratum.predicates.size() > 1 || (declared != nullptr && !declared->modes.empty()) ||
      !rules.is_repeatable(open) || graph.traits(open).calls_unknown)
    return {};
  const auto recurses = [&](const Part& part) { return graph.calls_into(part.goal, stratum); };
  const auto reads = [&](const Part& part) {
    return part.kind == Part::Kind::Row || rules.is_defined(part.goal.key());
  };
  std::vector<size_t> carried = first_columns(key.arity);
  for (const Body* body : rules.clauses(key)) {
    if (cuts_clause(body->written)) return {};
    if (std::ranges::none_of(body->parts, recurses)) {
      const auto selects = [&](uint32_t v) { return rules.only_selects(body->written, v); };
      std::erase_if(carried, [&](size_t i) { return !std::ranges::all_of(variables_of(body->head[i]), selects); });
      continue;
    }
    const Term last = body->parts.back().goal;
    const auto before = std::span(body->parts).first(body->parts.size() - 1);
    if (last.key() != key || std::ranges::any_of(before, recurses) || std::ranges::none_of(before, reads)) return {};
    auto occurrences = count_variables(rules.arena().make(":-"_atom, {body->head, body->written}));
    std::erase_if(carried, [&](size_t i) {
      return !last[i].is_variable() || last[i].head != body->head[i].head || occurrences[last[i].head.index()] != 2;
    });
  }
  return carried;
}

}  // namespace dbcall::why
