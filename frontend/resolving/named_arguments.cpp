#include "frontend/resolving/named_arguments.hpp"

#include <fmt/core.h>

#include "frontend/resolving/name_errors.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

PlacedArguments place_arguments(Term goal, const NameIndex& columns, const std::function<Term()>& fresh_variable,
                                TermArena& arena, Symbols& symbols) {
  const std::string owner = write_key({goal.head, static_cast<uint32_t>(columns.size())}, symbols);
  const auto unifies = [](Term argument) { return argument.head == ":"_atom || argument.head == "="_atom; };
  std::vector<std::optional<Term>> cells(columns.size());
  std::vector<std::pair<size_t, Term>> others;
  for (const Term argument : goal.arguments()) {
    const size_t column = column_named(columns, argument[0], owner, symbols);
    if (unifies(argument) && !cells[column]) {
      cells[column] = argument[1];
    } else {
      others.emplace_back(column, argument);
    }
  }
  std::vector<Term> arguments;
  arguments.reserve(cells.size());
  for (const std::optional<Term>& cell : cells) arguments.push_back(cell ? *cell : fresh_variable());
  PlacedArguments placed{arena.make(goal.head, arguments, goal.position), {}};
  for (const auto& [column, test] : others)
    placed.tests.push_back(
        arena.make(unifies(test) ? "="_atom : test.head, {arguments[column], test[1]}, test.position));
  return placed;
}

Term head_by_position(Term head, const NameIndex& columns, const std::function<Term()>& fresh_variable,
                      TermArena& arena, Symbols& symbols) {
  const auto refusal = [&](const char* message) {
    return Failure(message, head.position, fmt::format("The columns are {}.", name_list(columns, symbols)));
  };
  const auto left_out = [&] {
    if (!fresh_variable) throw refusal("a clause must give a value to every column");
    return fresh_variable();
  };
  const PlacedArguments placed = place_arguments(head, columns, left_out, arena, symbols);
  if (!placed.tests.empty()) throw refusal("the head of a clause names each column once, as column: Value");
  return placed.goal;
}

}  // namespace dbcall
