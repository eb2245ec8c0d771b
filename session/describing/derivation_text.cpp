#include "session/describing/derivation_text.hpp"

#include <fmt/core.h>

#include "metaeval/analysis.hpp"
#include "metaeval/plan_text.hpp"
#include "metaeval/recursion/site.hpp"

namespace dbcall {
namespace {

void collect(const Node& root, std::vector<const Derivation*>& found) {
  contains(root, [&](const Node& node) {
    const auto* facts = node.as<op::Facts>();
    if (facts != nullptr && facts->derivation && std::ranges::count(found, facts->derivation.get()) == 0)
      found.push_back(facts->derivation.get());
    return false;
  });
}

std::string how_tables_are_read(const Derivation& derivation) {
  if (derivation.tables.empty() || derivation.is_shared_rule) return {};
  const auto is_small = [](const TableRef& table) { return estimated_rows({&table, 1}) <= kRowsPerRound; };
  if (std::ranges::all_of(derivation.tables, is_small)) return "Each table is small, and is read in bulk.\n";
  return "A large table is asked for one frontier of new keys in each round, until one bulk read is cheaper.\n";
}

std::string placement(const Derivation& derivation) {
  if (derivation.site == Derivation::Site::Memory)
    return fmt::format("A local fixpoint, in memory: {}.\n{}", derivation.reason, how_tables_are_read(derivation));
  return fmt::format(
      "A recursive query in the database {}: {}.\n{}", derivation.source->name(), derivation.reason,
      derivation.may_leave_source ? "It moves to a local fixpoint if it has many seeds or many rows.\n" : "");
}

}  // namespace

std::string derivation_heading(const Derivation& derivation) {
  return fmt::format("{} of {}\n{}", derivation.is_shared_rule ? "Rows" : "Fixpoint", derivation.answer().predicate,
                     placement(derivation));
}

std::string derivations_text(const Plan& plan, Symbols& symbols, const Operators& operators) {
  std::vector<const Derivation*> derivations;
  collect(plan.root, derivations);
  std::string text;
  for (size_t i = 0; i < derivations.size(); ++i) {
    const Derivation& derivation = *derivations[i];
    const RuleSet& set = derivation.site == Derivation::Site::Memory ? derivation.in_memory : derivation.rules;
    text += "== " + derivation_heading(derivation);
    for (size_t pass = 0; pass < derivation.passes.size(); ++pass) {
      text += fmt::format("{}{}{}", pass == 0 ? "Rewritten by " : ", ", derivation.passes[pass],
                          pass + 1 == derivation.passes.size() ? ".\n" : "");
    }
    if (set.seeds) text += fmt::format("The call's bound arguments seed {}.\n", set.relations[*set.seeds].name);
    text += rules_text(set, symbols, operators) + "\n";
    for (size_t rule = 0; derivation.site == Derivation::Site::Memory && rule < set.rules.size(); ++rule)
      collect(set.rules[rule].body.root, derivations);
  }
  return text;
}

}  // namespace dbcall
