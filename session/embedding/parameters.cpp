#include "session/embedding/parameters.hpp"

#include <algorithm>

#include "session/embedding/datum.hpp"

namespace dbcall {

Query with_parameters(Query query, std::span<const Parameter> parameters, TermArena& arena, Symbols& symbols) {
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
