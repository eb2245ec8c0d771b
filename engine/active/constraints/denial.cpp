#include "engine/active/constraints/denial.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/active/constraints/counterexamples.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/row_pattern.hpp"

namespace dbcall {
namespace {

constexpr Value kUnknown = Value::variable(UINT32_MAX);

bool is_named(std::string_view name) { return !name.empty() && !name.starts_with('_'); }

// The conjuncts, also those that a rule's home has put under call/1.
Goals opened(Term goal) {
  Goals goals;
  for (const Term next : conjuncts_of(goal)) {
    const bool wraps = next.is("call"_atom, 1) && next[0].is_callable() && !has_cut(next[0]);
    std::ranges::copy(wraps ? opened(next[0]) : Goals{next}, std::back_inserter(goals));
  }
  return goals;
}

// A denial that starts with a choice between tables, or binds other variables in each branch, is one for each branch.
void add_branches(const Goals& goals, const Resolver& resolver, std::vector<Goals>& branches) {
  const Term first = goals[0];
  const auto has_witness = [&](Term branch) {
    return always_bound_by(branch).size() > always_bound_by(first).size() ||
           std::ranges::any_of(opened(branch), [&](Term goal) {
             return goal.is(";"_atom, 2) || resolver.plain_table_goal(goal).has_value();
           });
  };
  if (!first.is(";"_atom, 2) || is_if_then_else(first) || std::ranges::none_of(first.arguments(), has_witness))
    return branches.push_back(goals);
  for (const Term branch : first.arguments()) {
    Goals own = opened(branch);
    own.insert(own.end(), goals.begin() + 1, goals.end());
    add_branches(own, resolver, branches);
  }
}

// Works out what tells the violations of a denial apart.
class Identifier {
 public:
  Identifier(Denial& denial, const Resolver& resolver) : denial_(denial), resolver_(resolver) {}

  void identify(Goals goals) {
    VarSet bound;
    for (const Term goal : goals) bound.add(always_bound_by(goal));
    for (const uint32_t v : bound.list()) {
      if (is_named(names()[v])) denial_.outputs.push_back(v);
    }
    for (Term& goal : goals) {
      if (const std::optional<TableGoal> table = resolver_.plain_table_goal(goal)) {
        goal = with_key(goal, *table);
      } else if (goal.is_callable() && resolver_.program().find(goal.key()) != nullptr && !has_named_variable(goal)) {
        add_fact(goal);
      }
    }
    denial_.query.goal = denial_.arena->conjunction(goals);
  }

 private:
  std::vector<std::string_view>& names() const { return denial_.query.variable_names; }
  bool has_named_variable(Term goal) const {
    return std::ranges::any_of(variables_of(goal), [&](uint32_t v) { return is_named(names()[v]); });
  }

  Value cell_for(Term term) {
    if (!term.is_variable()) return term.is_constant() ? term.head : kUnknown;
    std::vector<uint32_t>& outputs = denial_.outputs;
    add_once(outputs, term.head.index());
    return Value::variable(static_cast<uint32_t>(std::ranges::find(outputs, term.head.index()) - outputs.begin()));
  }

  void add_fact(Term goal) {
    const size_t known = denial_.outputs.size();
    Denial::Witness witness{{.predicate = goal.key()}, {}};
    for (const Term argument : goal.arguments()) {
      const bool is_hidden = argument.is_variable() && names()[argument.head.index()] != "_";
      witness.cells.push_back(is_hidden ? kUnknown : cell_for(argument));
    }
    if (denial_.outputs.size() > known) denial_.witnesses.push_back(std::move(witness));
  }

  Term with_key(Term goal, const TableGoal& table) {
    std::vector<size_t> columns = table.table->primary_key;
    if (columns.empty() && !has_named_variable(goal)) {
      for (const TableGoal::Argument& argument : table.arguments) columns.push_back(argument.column);
      for (const TableGoal::Link& link : table.links) std::ranges::copy(link.columns, std::back_inserter(columns));
    }
    const size_t known = denial_.outputs.size();
    const Base base{table.table};
    Denial::Witness witness{base, std::vector(table.table->columns.size(), kUnknown)};
    for (const size_t column : columns) {
      if (witness.cells[column] != kUnknown) continue;
      const auto written = std::ranges::find_if(table.arguments, [&](const TableGoal::Argument& argument) {
        return argument.column == column && !argument.comparison;
      });
      if (written != table.arguments.end()) {
        witness.cells[column] = cell_for(written->value);
      } else if (!table.by_position) {
        const Term variable = Term::variable(static_cast<uint32_t>(names().size()));
        names().emplace_back("_");
        goal = with_column(goal, *table.table, column, variable);
        witness.cells[column] = cell_for(variable);
      }
    }
    if (denial_.outputs.size() > known) denial_.witnesses.push_back(std::move(witness));
    return goal;
  }

  // With its label, since a rule may have the table's name and the new arity.
  Term with_column(Term goal, const Table& table, size_t column, Term variable) const {
    TermArena& arena = *denial_.arena;
    const auto atom = [&](const std::string& text) {
      return Term::leaf(resolver_.symbols().atom(text), goal.position);
    };
    const Term row = goal.is(":"_atom, 2) ? goal[1] : goal;
    std::vector<Term> arguments(row.arguments().begin(), row.arguments().end());
    arguments.push_back(arena.make(":"_atom, {atom(table.columns[column].name), variable}, goal.position));
    return arena.make(":"_atom, {atom(table.catalog->name()), arena.make(row.head, arguments, row.position)},
                      goal.position);
  }

  Denial& denial_;
  const Resolver& resolver_;
};

void require_purity(const NamedRule& constraint, Reasoner& reasoner, TermArena& arena) {
  const Query whole =
      reasoner.linked({constraint.at_home(constraint.condition, arena), constraint.variable_names}, arena);
  const Traits traits = reasoner.graph().traits(whole.goal);
  if (traits.updates || traits.has_effects) {
    throw Failure(fmt::format("the constraint {} {}", write_constant(constraint.name, reasoner.runtime().symbols),
                              traits.updates ? "asks for an update" : "has side effects"),
                  constraint.position,
                  "A constraint may only read. To act on a condition, write `if Goal then Action`.");
  }
  reasoner.checked_reach(whole);
}

}  // namespace

std::string Denial::text_of(Row violation, Symbols& symbols) const {
  const Operators operators(symbols);
  TermArena terms;
  std::string text;
  const auto add = [&](const std::string& part) { text += (text.empty() ? "" : ", ") + part; };
  for (size_t i = 0; i < outputs.size(); ++i) {
    const std::string_view name = query.variable_names[outputs[i]];
    if (!is_named(name) || violation[i].is_variable()) continue;
    add(fmt::format("{} = {}", name,
                    write_term(terms.from_value(violation[i], symbols), symbols, operators, {.priority = 699})));
  }
  for (const Witness& witness : witnesses) {
    std::vector<Value> row = witness.cells;
    for (Value& cell : row) {
      if (cell.is_variable() && cell.index() < outputs.size()) cell = violation[cell.index()];
    }
    add(row_text(witness.base, row, symbols));
  }
  return text;
}

std::vector<Denial> denials_of(const NamedRule& constraint, Reasoner& reasoner) {
  const auto arena = std::make_shared<TermArena>();
  require_purity(constraint, reasoner, *arena);
  std::vector<Denial> denials;
  for (Goals& goals : counterexamples_of(constraint, reasoner.resolver(), reasoner.graph(), *arena)) {
    for (Term& goal : goals) goal = constraint.at_home(goal, *arena);
    const Query linked = reasoner.linked({arena->conjunction(goals), constraint.variable_names}, *arena);
    std::vector<Goals> branches;
    add_branches(opened(linked.goal), reasoner.resolver(), branches);
    for (Goals& branch : branches) {
      Denial& denial = denials.emplace_back(Denial{constraint.name, constraint.position, linked, {}, {}, arena});
      Identifier(denial, reasoner.resolver()).identify(std::move(branch));
    }
  }
  return denials;
}

std::vector<Denial> all_denials(Reasoner& reasoner) {
  std::vector<Denial> denials;
  for (const NamedRule& rule : reasoner.resolver().program().reactions().rules) {
    if (rule.is_constraint()) std::ranges::move(denials_of(rule, reasoner), std::back_inserter(denials));
  }
  return denials;
}

}  // namespace dbcall
