#pragma once

#include "fixture.hpp"
#include "frontend/checks/lint.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::test {

// The call graph of some rules, with its findings as text.
struct Graph {
  explicit Graph(const std::string& rules = "") : f(rules) {}

  std::string traits(const std::string& goal) {
    const Traits found = graph.traits(f.goal(goal));
    std::string text = std::string(found.reads_tables ? "tables " : "") + (found.has_effects ? "effects " : "") +
                       (found.calls_unknown ? "unknown " : "") + (found.recurses_over_tables ? "recursion " : "") +
                       (found.reaches_fixpoint ? "fixpoint " : "");
    for (const PredicateKey key : found.dynamic_predicates) text += write_key(key, f.symbols) + " ";
    return text;
  }
  std::string errors(const std::string& goal) { return f.describe(graph.reach(f.goal(goal)).errors); }
  std::string lints() { return f.describe(lint(resolver, graph)); }
  PredicateKey key(const char* name, uint32_t arity) { return {f.symbols.atom(name), arity}; }

  Frontend f;
  Resolver resolver = f.resolver();
  CallGraph graph{resolver};
};

}  // namespace dbcall::test
