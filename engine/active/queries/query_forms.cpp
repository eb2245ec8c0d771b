#include "engine/active/queries/query_forms.hpp"

#include <algorithm>

#include "frontend/goal_shapes.hpp"

namespace dbcall {

Request request_to_follow(const Query& query, std::span<const uint32_t> inputs, std::span<const uint32_t> outputs) {
  Request request{.goal = query.goal,
                  .roles = {query.variable_names.size(), Request::Role::Ignored},
                  .names = query.variable_names,
                  .distinct = true,
                  .follows_dynamic = true};
  for (const uint32_t v : outputs) request.roles[v] = Request::Role::Wanted;
  for (const uint32_t v : inputs) request.roles[v] = Request::Role::Input;
  return request;
}

Request request_in_any_order(const Query& query, std::span<const uint32_t> outputs) {
  Request request = request_to_follow(query, {}, outputs);
  request.admits_unknown_order = true;
  return request;
}

Query open_query(PredicateKey key, Position position, TermArena& arena) {
  std::vector<Term> arguments;
  for (uint32_t v = 0; v < key.arity; ++v) arguments.push_back(Term::variable(v, position));
  return {arena.make(key.name, arguments, position), {key.arity, "_Argument"}};
}

bool has_cut(Term goal) {
  return goal.is("!"_atom, 0) || (is_control(goal.key()) && std::ranges::any_of(goal.arguments(), has_cut));
}

}  // namespace dbcall
