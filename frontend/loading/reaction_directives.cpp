// Named rules, and the directives that bear on them.

#include <fmt/core.h>

#include "core/ceilings.hpp"
#include "frontend/loading/file_loader.hpp"
#include "frontend/loading/named_rule_syntax.hpp"
#include "frontend/nesting.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

// A program that declares its own operator @ means its own predicate by it, and so does '@'(a, b).
bool Loader::FileLoader::is_named_rule(Term term) const {
  if (term.is(":"_atom, 2)) term = term[1];
  if (!term.is("@"_atom, 2) || loader_.program_.find(term.key()) != nullptr) return false;
  if (term.position < term[0].position && !is_named_rule_body(term[1].key())) return false;
  const std::optional<Operator> op = loader_.operators_.infix(term.head);
  return op && op->is_keyword;
}

void Loader::FileLoader::add_named_rule(const ReadTerm& read) {
  attempt([&] {
    NamedRule rule = read_named_rule(read.term, loader_.symbols_);
    check_name_is_free(rule);
    for (Term* part : {&rule.event, &rule.condition}) *part = named_rule_part(*part);
    // An active rule's action runs as a clause's body does, at any depth.
    const bool is_taken_apart = rule.kind == NamedRule::Kind::Propagation;
    rule.action = is_taken_apart ? named_rule_part(rule.action) : rewriter_.goal(rule.action);
    if (rule.otherwise) rule.otherwise = rewriter_.goal(*rule.otherwise);
    rule.variable_names = read.variable_names;
    loader_.program_.reactions().rules.push_back(std::move(rule));
  });
}

void Loader::FileLoader::check_name_is_free(const NamedRule& rule) {
  if (loader_.rule_names_.insert(rule.name).second) return;
  for (const NamedRule& other : loader_.program_.reactions().rules) {
    if (other.name != rule.name || other.home != rule.home) continue;
    const SourceMap::Place place = loader_.texts_.place(other.position);
    throw Failure(fmt::format("there is already a rule named {}, at {}:{}", write_constant(rule.name, loader_.symbols_),
                              place.file, place.line),
                  rule.position, "Give one of them another name.");
  }
}

// What reads a named rule may recurse over its goals, since this keeps them shallow.
Term Loader::FileLoader::named_rule_part(Term goal) {
  Program& program = loader_.program_;
  goal = balanced(rewriter_.goal(goal), program.arena(), program, loader_.library_);
  if (const auto deep = goal_deeper_than(ceiling::kNamedRuleNesting, goal, Chains::Nest, program, loader_.library_)) {
    throw Failure(fmt::format("the goals of a named rule nest at most {} deep", ceiling::kNamedRuleNesting),
                  deep->position, "Move the inner ones into a predicate.");
  }
  return goal;
}

void Loader::FileLoader::declare_conflict_policy(Term directive, const ReadTerm& /*read*/) {
  attempt([&] { loader_.program_.reactions().conflict_policy = read_conflict_policy(directive, loader_.symbols_); });
}

void Loader::FileLoader::declare_strategy(Term directive, const ReadTerm& /*read*/) {
  attempt([&] { loader_.program_.reactions().strategy = read_strategy(directive, loader_.symbols_); });
}

void Loader::FileLoader::declare_materialized(Term directive, const ReadTerm& /*read*/) {
  attempt([&] {
    loader_.program_.reactions().materializations.push_back(read_materialization(directive, loader_.symbols_));
  });
}

}  // namespace dbcall
