#include "frontend/loading/named_rule_syntax.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "frontend/arguments.hpp"

namespace dbcall {
namespace {

using Kind = NamedRule::Kind;

// The number of the name that the term is.
size_t choice_of(Term term, const std::vector<std::string>& names, const Symbols& symbols) {
  const std::string text = is_atom(term) ? std::string(symbols.text(term.head)) : "";
  const auto found = std::ranges::find(names, text);
  // A choice with brackets stands for a compound term, which no atom is.
  if (found != names.end() && !text.ends_with(')')) return static_cast<size_t>(found - names.begin());
  const std::string nearest = text.empty() ? "" : nearest_name(text, names);
  throw Failure("expected " + in_words(names, "or"), term.position,
                nearest.empty() ? "" : fmt::format("Did you mean {}?", nearest));
}

void read_option(Term option, NamedRule& rule, const Symbols& symbols) {
  if (!option.is(":"_atom, 2)) throw Failure("expected an option, such as priority: 10", option.position);
  const Term value = option[1];
  if (choice_of(option[0], {"priority", "coupling"}, symbols) == 0) {
    if (!value.head.is_small_integer()) throw Failure("expected an integer as the priority", value.position);
    rule.priority = value.head.as_small_integer();
    return;
  }
  if (rule.kind != Kind::Event && rule.kind != Kind::Production)
    throw Failure("only an event rule or a production rule has a coupling", option.position);
  rule.coupling = static_cast<NamedRule::Coupling>(choice_of(value, {"immediate", "deferred", "decoupled"}, symbols));
}

void read_trigger(Term trigger, NamedRule& rule) {
  if (trigger.is("if"_atom, 1)) {
    rule.kind = Kind::Production;
    rule.condition = trigger[0];
    return;
  }
  const bool has_condition = trigger.is("if"_atom, 2);
  const Term event = has_condition ? trigger[0] : trigger;
  if (!event.is("on"_atom, 1)) throw Failure("expected `if Condition` or `on Event` before `then`", trigger.position);
  rule.kind = Kind::Event;
  rule.event = event[0];
  if (has_condition) rule.condition = trigger[1];
}

void read_body(Term body, NamedRule& rule) {
  if (body.is("never"_atom, 1) || body.is("always"_atom, 1)) {
    rule.kind = body.head == "never"_atom ? Kind::Never : Kind::Always;
    rule.condition = body[0];
  } else if (body.is("==>"_atom, 2)) {
    rule.kind = Kind::Propagation;
    rule.condition = body[0];
    rule.action = body[1];
  } else if (body.is("then"_atom, 2)) {
    read_trigger(body[0], rule);
    const bool has_else = body[1].is("else"_atom, 2);
    if (has_else && rule.kind == Kind::Event)
      throw Failure("an event rule has no `else`", body[1][1].position,
                    "Write a second rule, with the opposite condition.");
    rule.action = has_else ? body[1][0] : body[1];
    if (has_else) rule.otherwise = body[1][1];
  } else {
    throw Failure(
        "expected a constraint or a rule after @", body.position,
        "Write `never Goal`, `always Goal`, `Events ==> Updates`, `if Goal then Action` or `on Event then Action`.");
  }
}

}  // namespace

bool is_named_rule_body(PredicateKey functor) {
  return functor.arity == 1 ? functor.name == "never"_atom || functor.name == "always"_atom
                            : functor.arity == 2 && (functor.name == "==>"_atom || functor.name == "then"_atom);
}

NamedRule read_named_rule(Term term, const Symbols& symbols) {
  NamedRule rule;
  const auto without_label = [&](Term labelled) {
    if (!labelled.is(":"_atom, 2)) return labelled;
    if (!is_atom(labelled[0])) throw Failure("the label of a rule must be a name", labelled[0].position);
    rule.home = labelled[0].head;
    return labelled[1];
  };
  term = without_label(term);
  const Term name = without_label(term[0]);
  if (!name.is_callable())
    throw Failure("expected a name before @", name.position, "A name starts with a small letter.");
  rule.name = name.head;
  rule.position = name.position;
  read_body(term[1], rule);
  for (const Term option : name.arguments()) read_option(option, rule, symbols);
  return rule;
}

ConflictPolicy read_conflict_policy(Term directive, const Symbols& symbols) {
  const Term policy = directive[0];
  ConflictPolicy result{.position = directive.position};
  if (is_named(policy, "source_order", 1, symbols)) {
    const std::optional<std::vector<Term>> items = items_of(policy[0]);
    if (!items || !std::ranges::all_of(*items, is_atom))
      throw Failure("expected a list of the names of sources", policy[0].position);
    result.kind = ConflictPolicy::Kind::SourceOrder;
    for (const Term item : *items) result.sources.push_back(item.head);
  } else if (policy.is("call"_atom, 1)) {
    if (!policy[0].is_callable()) throw Failure("expected the name of a predicate", policy[0].position);
    result.kind = ConflictPolicy::Kind::Call;
    result.judge = policy[0];
  } else {
    result.kind = static_cast<ConflictPolicy::Kind>(
        choice_of(policy, {"abort", "inertia", "priority", "source_order(List)", "call(Predicate)"}, symbols));
  }
  return result;
}

Strategy read_strategy(Term directive, const Symbols& symbols) {
  const std::optional<std::vector<Term>> items = items_of(directive[0]);
  if (!items) throw Failure("expected a list, such as [specificity, recency]", directive[0].position);
  Strategy strategy{{}, directive.position};
  for (const Term& item : *items) {
    // It always comes first, so naming it there says nothing wrong.
    if (&item == items->data() && is_named(item, "priority", 0, symbols)) continue;
    strategy.criteria.push_back(static_cast<Strategy::Criterion>(choice_of(item, {"recency", "specificity"}, symbols)));
  }
  return strategy;
}

Materialization read_materialization(Term directive, Symbols& symbols) {
  const Term target = directive[1];
  const bool has_source = target.is(":"_atom, 2);
  const Term table = has_source ? target[1] : target;
  if (!is_atom(table) || (has_source && !is_atom(target[0])))
    throw Failure("expected Source:Table, such as warehouse:stock", target.position);
  return {read_indicator(directive[0], symbols), has_source ? std::optional(target[0].head) : std::nullopt, table.head,
          directive.position};
}

}  // namespace dbcall
