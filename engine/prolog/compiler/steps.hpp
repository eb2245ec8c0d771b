#pragma once

#include <vector>

#include "engine/prolog/clauses/database.hpp"
#include "engine/prolog/compiler/assembler.hpp"

namespace dbcall::prolog {

// A clause body laid out flat. A disjunction is Open, then Begin ... End for each alternative, then Close.
struct Step {
  enum class Kind : uint8_t {
    Call,
    LastCall,
    Builtin,  // runs in line
    Proceed,
    Fail,
    // The goal of each of these is the variable that holds a choice point.
    MarkEntry,
    MarkChoice,
    Cut,
    Commit,
    SoftCut,
    Open,
    Begin,
    End,
    Close,
  };

  Kind kind;
  Term goal = {};
  Procedure* procedure = nullptr;
  // For a Builtin, where failure goes. For Begin and End, the next alternative. For Open and Close, what follows.
  Assembler::Label label = Assembler::kFail;
  bool has_choice = false;  // Begin and End: the next alternative is reached by backtracking, not by a failed test
  bool is_last = false;     // Open: nothing follows it in the clause

  bool is_call() const { return kind == Kind::Call || kind == Kind::LastCall; }
};

// A goal that is passed to the library, and is compiled as a clause over its variables.
struct PassedGoal {
  int64_t number;
  std::span<const Term> variables;
  Term body;
};

inline constexpr uint32_t kMostInlineArguments = 12;

// Numbers the variables that it adds from `variable_count`.
std::vector<Step> lay_out(Term body, bool in_library, uint32_t& variable_count, Database& database, TermArena& arena,
                          std::vector<PassedGoal>& passed);

}  // namespace dbcall::prolog
