#pragma once

#include <cstddef>

// The limits that a rule file or a goal can meet. docs/limits.md states them, and tests/limits keeps it true.
namespace dbcall::ceiling {

// Past one of these comes an error. What they let nest is walked by recursion.
inline constexpr size_t kRuleFileBytes = size_t{1} << 30;
inline constexpr size_t kNestedFiles = 200;
inline constexpr size_t kTermParts = 100'000'000;  // a shared part counts each time that it occurs
inline constexpr size_t kDeclaredArity = size_t{1} << 20;
inline constexpr size_t kNativeArguments = 1024;
inline constexpr size_t kNamedRuleNesting = 500;
inline constexpr size_t kAlgebraNesting = 200;
inline constexpr size_t kNestedForeignKeys = 200;
inline constexpr size_t kColumnVariables = 64;
inline constexpr size_t kTableChoices = 1'000'000;
inline constexpr size_t kEventAlternatives = 10'000;
inline constexpr size_t kFormatCount = 100'000'000;

// Rules that unfold into more calls than the first remember their solutions when they run top-down. Past the second,
// proofs that double are an error.
inline constexpr size_t kUnfoldedCalls = 10'000'000;
inline constexpr size_t kHopelessCalls = 1'000'000'000;
inline constexpr size_t kRepeatedProofs = 1'000'000;  // of one call
inline constexpr size_t kProofsPerAnswer = 64;

constexpr bool are_proofs_doubling(size_t proofs, double answers) {
  return proofs > kRepeatedProofs && static_cast<double>(proofs) > kProofsPerAnswer * answers;
}

// Past one of these a goal runs top-down, in smaller plans.
inline constexpr size_t kPlanNesting = 150;
inline constexpr size_t kPlanGoals = 1'000'000;
inline constexpr size_t kPlanCopiedGoals = 5000;  // beyond one copy of the goal and of each rule
inline constexpr size_t kPlanClauses = 20'000;    // of one predicate that read no table, unless all are ground facts
inline constexpr size_t kPlanSteps = 2000;        // of one conjunction
inline constexpr size_t kPlanSortKeys = 256;      // of one branch of a disjunction, where Prolog's order matters
inline constexpr size_t kPlanRelations = 500;     // of one recursion
// A disjunction with more branches, unlike one another, is sent in parts: a source takes quadratic time to plan it.
inline constexpr size_t kStatementBranches = 2500;
// Past this many reads in one conjunction, a constraint is checked whole and not by what has changed.
inline constexpr size_t kSimplifiedReads = 100;
// Past this, each table goal within a goal is asked by itself.
inline constexpr size_t kSiteNesting = 500;

// What the limits above keep a thread's stack within. Only nested runs of Prolog use more, if there is more.
inline constexpr size_t kStackBytes = size_t{2} << 20;

}  // namespace dbcall::ceiling
