#pragma once

#include <memory>
#include <unordered_map>

#include "frontend/linking/goal_linker.hpp"

namespace dbcall {

// Rewrites labels, variables over databases, tables and columns, column names of predicates, row/2, algebra/2 and
// updates into plain goals, so that nothing after it needs to know of them. What it makes holds while the rules and the
// schemas stay the same. A wrong goal inside another is left as it is, to be reported by whoever meets it.
class Linker {
 public:
  Linker(const Resolver& resolver, const SourceSet& sources, SchemaIndex& index);

  // The program's own, if nothing in it needs linking. Null if there is none.
  const Predicate* predicate(PredicateKey key);
  // Links its body, and says whether that changed it. New variables come after the others.
  bool link(Clause& clause) { return link(clause, arena_); }
  bool link(Clause& clause, TermArena& arena);
  // Nothing unless the goal itself needs linking. Throws Failure if it is wrong.
  std::optional<Term> link_goal(Term goal, const LinkScope& scope);

  Databases& databases() { return databases_; }
  // Whether anything has been rewritten.
  bool has_linked() const { return has_linked_; }

 private:
  const Program& program_;
  const Library& library_;
  Databases databases_;
  TermArena arena_;
  std::unordered_map<PredicateKey, std::unique_ptr<Predicate>> linked_;  // null where the program's serves
  bool has_linked_ = false;
};

// A scope for a goal that is part of no clause. Its new variables come after all that the goal has.
LinkScope scope_of(Term goal, TermArena& arena, std::span<const std::string_view> variable_names = {});

// The clause of a labelled rule for the Prolog engine, which may run it unlinked: each goal carries the label.
Clause with_label_in_body(const Clause& clause, const Library& library, TermArena& arena, Symbols& symbols);

}  // namespace dbcall
