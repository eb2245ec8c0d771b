#include "engine/active/rules/loops/rule_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "engine/active/queries/reads.hpp"
#include "engine/active/rules/loops/cycles.hpp"
#include "engine/active/rules/loops/influence.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

struct CheckedRule {
  const NamedRule* written;
  std::string name;
  firing::Rule compiled;  // its influence points into it
  firing::Influence influence;
};

// From the rule back to itself, without its second mention. It is in a loop.
std::vector<size_t> shortest_cycle(size_t start, const firing::TriggerGraph& graph, bool may_be_direct) {
  constexpr size_t kUnreached = SIZE_MAX;
  std::vector<size_t> came_from(graph.size(), kUnreached);
  std::vector<size_t> queue{start};
  for (size_t i = 0; i < queue.size() && came_from[start] == kUnreached; ++i) {
    for (const size_t next : graph[queue[i]]) {
      if (came_from[next] != kUnreached || (next == queue[i] && !may_be_direct)) continue;
      came_from[next] = queue[i];
      queue.push_back(next);
    }
  }
  std::vector<size_t> cycle;
  for (size_t rule = came_from[start]; rule != start; rule = came_from[rule]) cycle.push_back(rule);
  cycle.push_back(start);
  std::ranges::reverse(cycle);
  return cycle;
}

Problem loop_warning(size_t start, const std::vector<size_t>& loop, const firing::TriggerGraph& graph,
                     const std::vector<CheckedRule>& rules) {
  std::vector<std::string> names;
  for (const size_t rule : loop) names.push_back(rules[rule].name);
  std::string path;
  for (const size_t rule : shortest_cycle(start, graph, loop.size() == 1)) path += rules[rule].name + " -> ";
  return {loop.size() == 1
              ? fmt::format("{} can trigger itself in a loop", names[0])
              : fmt::format("{} can trigger each other in a loop: {}{}", in_words(names), path, rules[start].name),
          rules[start].written->position, "Make sure that a condition ends it. --max-firings refuses one that goes on.",
          Problem::Severity::Warning};
}

void warn_of_fixed_predicates(const firing::Rule& rule, Reasoner& reasoner, std::vector<Problem>& problems) {
  if (!rule.event) return;
  for (const firing::Event* event : firing::primitives_of(*rule.event)) {
    const PredicateKey key = event->base.predicate;
    if (!event->is_derived || !bases_read_by(open_query(key, rule.position, *rule.arena), reasoner).empty()) continue;
    problems.push_back({fmt::format("{} waits for a change of {}, which reads no table and no dynamic predicate",
                                    rule.name, write_key(key, reasoner.runtime().symbols)),
                        rule.position, "If it is a set of facts, declare it dynamic.", Problem::Severity::Warning});
  }
}

std::vector<CheckedRule> checked_rules(Reasoner& reasoner, std::vector<Problem>& problems) {
  std::vector<CheckedRule> rules;
  for (const NamedRule& written : reasoner.resolver().program().reactions().rules) {
    if (written.is_constraint()) continue;
    CheckedRule next{&written, firing::name_of(written, reasoner.runtime().symbols), {}, {}};
    try {
      if (firing::is_active(written)) next.compiled = firing::compiled(written, reasoner);
      next.influence = firing::is_active(written)
                           ? firing::influence_of(next.compiled, reasoner)
                           : firing::influence_of_propagation(written, *next.compiled.arena, reasoner);
      warn_of_fixed_predicates(next.compiled, reasoner, problems);
      rules.push_back(std::move(next));
    } catch (const Stopped&) {
      throw;
    } catch (const Failure& failure) {
      if (firing::is_active(written)) problems.push_back(failure.problem());
    } catch (const std::runtime_error&) {
      // This is how Reasoner::checked_reach reports wrong goals.
    }
  }
  return rules;
}

}  // namespace

std::vector<Problem> check_active_rules(Reasoner& reasoner) {
  std::vector<Problem> problems;
  const std::vector<CheckedRule> rules = checked_rules(reasoner, problems);
  firing::TriggerGraph graph(rules.size());
  for (size_t cause = 0; cause < rules.size(); ++cause) {
    for (size_t effect = 0; effect < rules.size(); ++effect) {
      if (firing::may_trigger(rules[cause].influence, rules[effect].influence, reasoner.runtime().symbols))
        graph[cause].push_back(effect);
    }
  }
  for (const std::vector<size_t>& loop : firing::loops_in(graph)) {
    // Propagation rules alone run to a fixpoint.
    const auto start = std::ranges::find_if(loop, [&](size_t rule) { return firing::is_active(*rules[rule].written); });
    if (start != loop.end()) problems.push_back(loop_warning(*start, loop, graph, rules));
  }
  return problems;
}

}  // namespace dbcall
