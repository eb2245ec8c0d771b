#include "session/why/rules/body.hpp"

#include <algorithm>

#include "frontend/goal_shapes.hpp"

namespace dbcall::why {
namespace {

// Control that lies deeper is shown as one goal.
constexpr size_t kDeepest = 200;

class Splitter {
 public:
  Splitter(Body& body, const Resolver& resolver, TermArena& arena)
      : body_(body), resolver_(resolver), symbols_(resolver.symbols()), arena_(arena) {}

  Parts split(Term goal) {
    Parts parts;
    ++depth_;
    for (const Term next : conjuncts_of(goal)) add(next, parts);
    --depth_;
    return parts;
  }

 private:
  void add(Term goal, Parts& parts) {
    if (goal.is("true"_atom, 0)) return;
    if (const auto table_goal = resolver_.plain_table_goal(goal)) return add_rows(*table_goal, {}, parts);
    const bool is_library = goal.is_callable() && resolver_.program().find(goal.key()) == nullptr;
    std::optional<Part> part = is_library && depth_ < kDeepest ? control(goal) : std::nullopt;
    parts.push_back(part ? std::move(*part) : Part{Part::Kind::Goal, goal, goal});
  }

  std::optional<Part> control(Term goal) {
    if (is_if_then_else(goal)) return conditional(goal[0], goal[1]);
    if (is_conditional(goal)) return conditional(goal, Term::leaf("fail"_atom));
    if (goal.is(";"_atom, 2)) return alternatives(goal);
    if (!goal.is_compound() || goal.arguments().back().is_variable()) return std::nullopt;
    if (goal.is("ignore"_atom, 1))
      return conditional(arena_.make("->"_atom, {goal[0], Term::leaf("true"_atom)}), Term::leaf("true"_atom));
    if (goal.is("catch"_atom, 3)) return caught(goal);
    if (goal.is("distinct"_atom, 1)) return scope(arena_.make(goal.head, {variables(goal[0]), goal[0]}));
    const bool has_option = goal.is("limit"_atom, 2) || goal.is("offset"_atom, 2) || goal.is("order_by"_atom, 2) ||
                            goal.is("distinct"_atom, 2);
    if (has_option || goal.is("once"_atom, 1) || goal.is("call"_atom, 1)) return scope(goal);
    return std::nullopt;
  }

  Term variables(Term goal) {
    std::vector<Term> all;
    for (const uint32_t v : variables_of(goal)) all.push_back(Term::variable(v));
    return arena_.list(all);
  }

  Term add_branch(Part& choice, Term goal, size_t number) {
    const Term value = Term::leaf(Value::small_integer(static_cast<int64_t>(number)));
    Parts& branch = choice.branches.emplace_back(split(goal));
    branch.push_back({Part::Kind::Silent, arena_.make("="_atom, {Term::variable(choice.marker), value})});
    return conjunction_of(branch, arena_);
  }

  Part conditional(Term if_then, Term otherwise) {
    Part part{Part::Kind::If, {}, if_then[0], {split(if_then[0])}, body_.width++};
    const Term condition = conjunction_of(part.branches[0], arena_);
    const Term then = add_branch(part, if_then[1], 0);
    part.goal = arena_.make(";"_atom, {arena_.make(if_then.head, {condition, then}), add_branch(part, otherwise, 1)},
                            if_then.position);
    return part;
  }

  Part alternatives(Term goal) {
    Part part{Part::Kind::Or, {}, goal, {}, body_.width++};
    std::vector<Term> branches;
    for (; goal.is(";"_atom, 2) && !is_if_then_else(goal); goal = goal[1])
      branches.push_back(add_branch(part, goal[0], branches.size()));
    part.goal = add_branch(part, goal, branches.size());
    for (size_t i = branches.size(); i-- > 0;) part.goal = arena_.make(";"_atom, {branches[i], part.goal});
    return part;
  }

  Part caught(Term goal) {
    Part part{Part::Kind::Or, {}, goal, {}, body_.width++};
    part.goal = arena_.make(goal.head, {add_branch(part, goal[0], 0), goal[1], add_branch(part, goal[2], 1)});
    return part;
  }

  Part scope(Term goal) {
    std::vector<Term> arguments(goal.arguments().begin(), goal.arguments().end());
    Part part{Part::Kind::Scope, {}, goal, {split(arguments.back())}};
    arguments.back() = conjunction_of(part.branches[0], arena_);
    part.goal = arena_.make(goal.head, arguments, goal.position);
    return part;
  }

  // A Row for each table, and ordinary tests.
  void add_rows(const TableGoal& goal, std::vector<std::pair<size_t, Term>> cells, Parts& parts) {
    const auto find = [&](size_t column) { return std::ranges::find(cells, column, &std::pair<size_t, Term>::first); };
    const auto cell = [&](size_t column) {
      return find(column) != cells.end() ? find(column)->second : cells.emplace_back(column, body_.fresh()).second;
    };
    Parts after;
    for (const auto& argument : goal.arguments) {
      if (!argument.comparison && find(argument.column) == cells.end()) {
        cells.emplace_back(argument.column, argument.value);
        continue;
      }
      const Value name = argument.comparison ? symbols_.atom(name_of(*argument.comparison)) : "="_atom;
      const Term column = Term::leaf(symbols_.atom(rule_name(goal.table->columns[argument.column].name, {})));
      after.push_back({Part::Kind::Goal, arena_.make(name, {cell(argument.column), argument.value}, goal.position),
                       arena_.make(name, {column, argument.value})});
    }
    for (const auto& link : goal.links) {
      std::vector<std::pair<size_t, Term>> key;
      for (size_t i = 0; i < link.columns.size(); ++i) {
        key.emplace_back(link.target_columns[i], cell(link.columns[i]));
        if (goal.table->columns[link.columns[i]].nullable &&
            link.target.table->columns[link.target_columns[i]].nullable)
          after.push_back({Part::Kind::Silent, arena_.make("\\=="_atom, {key.back().second, Term::leaf({})})});
      }
      add_rows(link.target, std::move(key), after);
    }
    const std::vector<size_t>& key = goal.table->primary_key;
    for (auto column = key.rbegin(); column != key.rend(); ++column) {
      if (find(*column) == cells.end()) cells.insert(cells.begin(), {*column, body_.fresh()});
    }

    Part row{.kind = Part::Kind::Row, .goal = Term::leaf({}, goal.position), .table = goal.table};
    std::vector<Term> values;
    for (const auto& next : cells) {
      row.columns.push_back(next.first);
      values.push_back(next.second);
    }
    row.goal = row_goal(row, values, symbols_, arena_);
    row.shown = arena_.make(goal.by_position ? "-"_atom : ":"_atom, values);
    parts.push_back(std::move(row));
    std::ranges::move(after, std::back_inserter(parts));
  }

  Body& body_;
  const Resolver& resolver_;
  Symbols& symbols_;
  TermArena& arena_;
  size_t depth_ = 0;
};

}  // namespace

Body body_of(Term head, Term goal, uint32_t variable_count, std::span<const std::string_view> names,
             const Resolver& resolver, TermArena& arena) {
  Body body{head, {}, variable_count, variable_count, {names.begin(), names.end()}, goal, head.position};
  body.parts = Splitter(body, resolver, arena).split(goal);
  return body;
}

Term conjunction_of(std::span<const Part> parts, TermArena& arena) {
  std::vector<Term> goals;
  for (const Part& part : parts) goals.push_back(part.goal);
  return arena.conjunction(goals);
}

Term row_goal(const Part& row, std::span<const Term> values, Symbols& symbols, TermArena& arena) {
  const Position position = row.goal.position;
  const auto name = [&](const std::string& text) { return Term::leaf(symbols.atom(text), position); };
  std::vector<Term> arguments;
  for (size_t i = 0; i < values.size(); ++i)
    arguments.push_back(arena.make(":"_atom, {name(row.table->columns[row.columns[i]].name), values[i]}, position));
  return arena.make(":"_atom,
                    {name(row.table->catalog->name()), arena.make(symbols.atom(row.table->name), arguments, position)},
                    position);
}

std::optional<size_t> guard_length(std::span<const Part> parts) {
  const auto cut = std::ranges::find_if(parts, [](const Part& part) { return part.goal.is("!"_atom, 0); });
  return cut != parts.end() ? std::optional<size_t>(cut - parts.begin()) : std::nullopt;
}

}  // namespace dbcall::why
