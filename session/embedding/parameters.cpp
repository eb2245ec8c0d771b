#include "session/embedding/parameters.hpp"

#include <algorithm>

#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "session/embedding/datum.hpp"

namespace dbcall {
namespace {

// In a condition of algebra/2, text that spells a column would stand for that column, unless it is inside value/1.
void shield_in_conditions(Term& goal, std::span<const std::optional<Value>> values, TermArena& arena,
                          Symbols& symbols) {
  enum class Within : uint8_t { Goal, Expression, Condition };
  for (std::vector<std::pair<Term*, Within>> pending{{&goal, Within::Goal}}; !pending.empty();) {
    const Term term = *pending.back().first;
    const Within within = pending.back().second;
    pending.pop_back();
    const auto is = [&](std::string_view name, uint32_t arity) { return is_named(term, name, arity, symbols); };
    if (within == Within::Condition && is("value", 1)) continue;
    for (uint32_t i = 0; i < term.arity; ++i) {
      Term& part = writable(term[i]);
      if (part.is_compound()) {
        Within inner = within;
        if (i == 0 && within == Within::Goal && is("algebra", 2)) inner = Within::Expression;
        if (i == 0 && within == Within::Expression && (is("select", 2) || is("join", 3))) inner = Within::Condition;
        pending.emplace_back(&part, inner);
      } else if (within == Within::Condition && part.is_variable() && values[part.head.index()]) {
        const bool is_goal_or_label = is_control(term.key()) || (i == 0 && is(":", 2));
        if (!is_goal_or_label) part = arena.make(symbols.atom("value"), {part}, part.position);
      }
    }
  }
}

}  // namespace

Query with_parameters(Query query, std::span<const Parameter> parameters, const Program& program, TermArena& arena,
                      Symbols& symbols) {
  if (parameters.empty()) return query;
  const std::vector<std::string> names(query.variable_names.begin(), query.variable_names.end());
  std::vector<std::optional<Value>> values(names.size());
  for (const Parameter& parameter : parameters) {
    const auto name = std::ranges::find(names, parameter.name);
    if (name == names.end() || *name == "_") {
      const std::string nearest = parameter.name == "_" ? "" : nearest_name(parameter.name, names);
      throw Failure("the parameter " + parameter.name + " names no variable of this goal", query.goal.position,
                    nearest.empty() ? "" : "Did you mean " + nearest + "?");
    }
    const std::string subject = "the parameter " + parameter.name;
    std::optional<Value>& value = values[name - names.begin()];
    if (value) throw Failure(subject + " is given twice", query.goal.position);
    value = detail::DatumReader::value(parameter.value, symbols, subject);
  }
  if (program.find({symbols.atom("algebra"), 2}) == nullptr) {
    query.goal = arena.copy(query.goal);
    shield_in_conditions(query.goal, values, arena, symbols);
  }
  query.goal = arena.substitute(query.goal, [&](Term variable) {
    const std::optional<Value>& value = values[variable.head.index()];
    if (!value) return variable;
    Term term = arena.from_value(*value, symbols);
    term.position = variable.position;
    return term;
  });
  return query;
}

}  // namespace dbcall
