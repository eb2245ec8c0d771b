#include "engine/active/rules/loops/firing_log.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "engine/active/rules/loops/cycles.hpp"

namespace dbcall::firing {

void FiringLog::add(const Activation& fired) {
  ++size_;
  Entry& entry = entries_[fired.rule->number];
  ++entry.firings;
  if (fired.origin.rule == nullptr) return;
  const auto edge = std::ranges::find(entry.edges, fired.origin.rule, &Edge::cause);
  if (edge == entry.edges.end()) return entry.edges.push_back({fired.origin.rule, size_});
  edge->latest = size_;
}

void FiringLog::clear() {
  if (std::exchange(size_, 0) > 0) entries_.assign(rules_.size(), {});
}

std::vector<size_t> FiringLog::looping_since(size_t firing) const {
  TriggerGraph graph(rules_.size());
  for (size_t rule = 0; rule < rules_.size(); ++rule) {
    for (const Edge& edge : entries_[rule].edges) {
      if (edge.latest > firing) graph[edge.cause->number].push_back(rule);
    }
  }
  std::vector<size_t> looping;
  for (const std::vector<size_t>& loop : loops_in(graph)) looping.insert(looping.end(), loop.begin(), loop.end());
  return looping;
}

Refusal FiringLog::refusal(size_t start, const std::string& limit) const {
  // A rule that set itself off for a while, and then stopped, is not to blame.
  std::vector<size_t> looping = looping_since(start + (size_ - start) / 2);
  if (looping.empty()) looping = looping_since(start);
  if (looping.empty()) {
    const Rule& busiest = rules_[std::ranges::max_element(entries_, {}, &Entry::firings) - entries_.begin()];
    return Refusal(fmt::format("more than {}, with no loop so far; {} fired most", limit, busiest.name),
                   busiest.position, "If the work needs that many, raise --max-firings.");
  }
  std::vector<std::string> names;
  for (const size_t rule : looping) names.push_back(rules_[rule].name);
  return Refusal(fmt::format("more than {}: {} {}", limit, in_words(names),
                             names.size() == 1 ? "triggers itself in a loop" : "trigger each other in a loop"),
                 rules_[looping[0]].position,
                 "Add a condition that ends the loop. If it does end, raise --max-firings.");
}

}  // namespace dbcall::firing
