#include "frontend/checks/stratification.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

// With both its ends. In a stratum there is always one.
template <typename IsEnd>
std::vector<size_t> shortest_path(const Edges& edges, size_t start, IsEnd&& is_end) {
  std::unordered_map<size_t, size_t> previous{{start, start}};
  std::vector<size_t> queue{start};
  size_t done = 0;
  for (; !is_end(queue.at(done)); ++done) {
    for (const size_t next : edges[queue[done]]) {
      if (previous.emplace(next, queue[done]).second) queue.push_back(next);
    }
  }
  std::vector<size_t> path{queue[done]};
  while (path.back() != start) path.push_back(previous.at(path.back()));
  std::ranges::reverse(path);
  return path;
}

Problem describe(const Members& members, size_t caller, size_t callee, const DirectCalls::Call& call,
                 const Symbols& symbols) {
  const auto name = [&](size_t member) { return write_key(members[member].key, symbols); };
  const std::vector<size_t> back =
      shortest_path(members.calls(), callee, [&](size_t member) { return members[member].tabling() != nullptr; });
  std::string cycle;
  for (const size_t step : shortest_path(members.calls(), back.back(), [&](size_t member) { return member == caller; }))
    cycle += name(step) + " -> ";
  if (call.context.through) cycle += write_key(*call.context.through, symbols) + " -> ";
  const Value construct = call.context.negation.value_or("\\+"_atom);
  cycle += construct == "->"_atom ? "if" : symbols.text(construct);
  for (const size_t step : back) cycle += (step == callee ? " " : " -> ") + name(step);

  const bool negates = construct == "\\+"_atom || construct == "not"_atom;
  const std::string how = negates                  ? "negation"
                          : construct == "->"_atom ? "the condition of an if-then-else"
                                                   : std::string(symbols.text(construct));
  return {
      fmt::format("the rules are not stratified: {} depends on itself through {}: {}", name(back.back()), how, cycle),
      call.goal.position,
      fmt::format("This goal needs every answer of {} before it is complete. {} Without a declaration, the rules run "
                  "as plain Prolog.",
                  name(callee),
                  negates || construct == "->"_atom
                      ? "Test a predicate that does not depend on this rule."
                      : "Move it out of the recursion, or use a min or max mode or a merge.")};
}

}  // namespace

std::vector<Problem> unstratified_calls(const Members& members, const Symbols& symbols) {
  constexpr size_t kMostErrors = 10;  // each searches the whole stratum
  std::vector<Problem> errors;
  if (!members.has_declaration()) return errors;
  for (size_t caller = 0; caller < members.size(); ++caller) {
    for (const DirectCalls::Call& call : members[caller].direct->calls) {
      const std::optional<size_t> callee = members.find(call.key);
      if (!callee || !call.context.negation || errors.size() == kMostErrors) continue;
      errors.push_back(describe(members, caller, *callee, call, symbols));
    }
  }
  return errors;
}

}  // namespace dbcall
