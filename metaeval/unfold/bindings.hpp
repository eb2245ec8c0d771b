#pragma once

#include <string_view>
#include <vector>

#include "metaeval/metaevaluate.hpp"

namespace dbcall {

// The variables of a goal that is being unfolded. Each is free, or bound to a term whose leaves may be *known*
// variables: those of the plan, whose values come only when it runs.
class Bindings {
 public:
  // The goal's own variables come first.
  Bindings(TermArena& arena, uint32_t goal_variables, std::span<const std::string_view> names)
      : arena_(arena), goal_variables_(goal_variables) {
    add_variables(goal_variables, names);
  }

  static Term known(Var v) { return Term::variable(kFirstKnown + v); }
  static bool is_known(Term term) { return term.is_variable() && term.head.index() >= kFirstKnown; }
  static Var known_var(Term term) { return term.head.index() - kFirstKnown; }
  // The value of a variable that only some branches of a disjunction bind. Using it is an obstacle.
  static Term lost() { return Term::variable(kLost); }
  static bool is_lost(Term term) { return term.head == Value::variable(kLost); }
  static bool is_free(Term term) { return term.is_variable() && term.head.index() < kLost; }

  Term fresh(std::string_view name = {});
  // Makes a clause's variables, and returns the number of the first.
  uint32_t add_variables(uint32_t count, std::span<const std::string_view> names);
  Term shifted(Term term, uint32_t first);
  uint32_t size() const { return static_cast<uint32_t>(slots_.size()); }
  std::string_view name(Term variable) const { return slots_[variable.head.index()].name; }

  Term walk(Term term) const;
  // A copy with no bound variables in it.
  Term resolve(Term term) { return resolve(term, 0); }
  void bind(Term variable, Term value);

  size_t mark() const { return trail_.size(); }
  std::span<const uint32_t> bound_since(size_t mark) const { return std::span(trail_).subspan(mark); }
  void undo(size_t mark);

  // Notes that what happens next depends on the free variables of `term` being free.
  void pin(Term term);
  bool is_pinned(uint32_t variable) const { return slots_[variable].pinned; }

  // Throws Obstacle once the terms have grown past all reason, as cyclic ones do.
  void spend();

 private:
  static constexpr uint32_t kFirstKnown = 1U << 31;
  static constexpr uint32_t kLost = kFirstKnown - 1;

  struct Slot {
    Term value = {};
    std::string_view name = {};
    bool bound = false;
    bool pinned = false;
  };
  Term resolve(Term term, size_t depth);

  TermArena& arena_;
  uint32_t goal_variables_;
  std::vector<Slot> slots_;
  std::vector<uint32_t> trail_;
  size_t spent_ = 0;
};

}  // namespace dbcall
