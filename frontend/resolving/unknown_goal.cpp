// The error for a goal that nothing defines.
#include <fmt/core.h>

#include <algorithm>

#include "core/labels.hpp"
#include "core/text.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/loading/named_rule_syntax.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/resolving/resolver.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

// Its name with another arity or a label, or else the nearest of the predicates and the `candidates`.
std::string predicate_hint(Term goal, std::vector<std::string> candidates, const Resolver& resolver) {
  Symbols& symbols = resolver.symbols();
  const std::string_view name = symbols.text(goal.head);
  std::vector<PredicateKey> keys;
  for (const Predicate& predicate : resolver.program().predicates()) keys.push_back(predicate.key);
  std::ranges::copy(resolver.library().keys(), std::back_inserter(keys));
  std::vector<std::string> namesakes;
  for (const PredicateKey key : keys) {
    if (key == goal.key()) continue;
    const std::string_view text = symbols.text(key.name);
    const std::optional<LabelledName> parts = split_label(text);
    if (key.name == goal.head || (parts && parts->name == name)) namesakes.push_back(write_key(key, symbols));
    if (!text.starts_with('$')) candidates.emplace_back(parts ? parts->name : text);
  }
  return namesakes.empty() ? suggestion(name, candidates, symbols)
                           : fmt::format("Did you mean {}?", joined(namesakes, " or "));
}

}  // namespace

Problem Resolver::unknown(Term goal) const {
  goal = without_labels(goal);
  if (!goal.is_callable()) return {"this is not a goal", goal.position};
  if (goal.is("@"_atom, 2) && is_named_rule_body(goal[1].key()))
    return {"a named rule is not a goal", goal.position, "Write it in a rule file, and consult that."};
  const std::string_view name = symbols_.text(goal.head);
  if (!sources_.absent.empty()) {
    Problem down = sources_.absent[0].problem;
    if (down.position == kNowhere) down.position = goal.position;
    if (down.hint.empty())
      down.hint = fmt::format("No rule and no other source has {}.", write_key(goal.key(), symbols_));
    return down;
  }
  const bool by_name = has_only_column_forms(goal);
  Problem problem{by_name ? "unknown table " + written(name, symbols_)
                          : fmt::format("unknown predicate {}{}", catalogs().empty() ? "" : "or table ",
                                        write_key(goal.key(), symbols_)),
                  goal.position};

  std::vector<std::string> candidates;
  for (Catalog* catalog : catalogs())
    std::ranges::move(index_->tables(*catalog).spellings(), std::back_inserter(candidates));
  if (by_name) {
    problem.hint = catalogs().empty() ? "No source is open: name one with --db or a source directive."
                                      : suggestion(name, candidates, symbols_);
    if (!problem.hint.empty()) return problem;
  }
  problem.hint = predicate_hint(goal, std::move(candidates), *this);
  return problem;
}

}  // namespace dbcall
