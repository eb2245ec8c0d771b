#pragma once

#include <span>
#include <vector>

#include "engine/prolog/compiler/variables.hpp"

namespace dbcall::prolog {

// Writes the instructions that match and build terms, and tracks which register holds which variable.
// The registers are: those of calls, then those of built-ins that run in line, then as many more as it takes.
class TermWriter {
 public:
  static constexpr uint32_t kNone = VariablePlan::kNone;
  // A register that holds a term, until it is released.
  struct Held {
    uint32_t at;
    uint32_t variable = kNone;  // if it is that variable's own register
  };

  TermWriter(Code& code, Assembler& out, const VariablePlan& plan, Heap& heap);

  void at_step(uint32_t step) { step_ = step; }
  void enter_alternative();
  void leave_alternative();

  void match_head(std::span<const Term> arguments);
  void load_call(std::span<const Term> arguments);
  // Returns the first of their registers.
  uint32_t load_builtin(std::span<const Term> arguments);
  void unify(Term left, Term right);
  void make_variable(uint32_t variable);

  Held hold(Term term);
  void release(Held held);
  Held scratch();
  // A register for an instruction's result, which `deliver` then unifies with the term.
  Held destination(Term term);
  void deliver(Held result, Term term);

 private:
  struct State {
    uint32_t scope = Scopes::kNone;
    uint32_t remaining = 0;  // occurrences
    uint32_t at = kNone;
  };
  struct Alternative {
    size_t live_slots;
    size_t moves;
  };

  bool is_fresh(Term term) const { return term.is_variable() && !scopes_.is_open(states_[term.head.index()].scope); }
  bool is_void(Term term) const { return is_fresh(term) && states_[term.head.index()].remaining == 1; }
  uint32_t slot_of(Term variable) const { return plan_.variables[variable.head.index()].slot; }
  bool in_register(Term term) const { return term.is_variable() && slot_of(term) == kNone; }
  bool is_busy(uint32_t at) const;
  uint32_t choose_register(uint32_t variable);
  void settle(uint32_t variable, uint32_t at);
  void define(uint32_t variable, uint32_t at);
  uint32_t define_in_register(Term variable);
  void use(uint32_t variable);

  void put(Term term, uint32_t to);
  bool put_stored(Term term, uint32_t to);
  void match(Term term, Held held);
  bool match_pair(Term term, uint32_t at);
  void open(Term compound, uint32_t at, bool builds);
  void write_arguments(Term compound);
  void write_nested();

  Code& code_;
  Assembler& out_;
  const VariablePlan& plan_;
  Heap& heap_;
  Scopes scopes_;
  uint32_t step_ = 0;
  std::vector<State> states_;
  std::vector<uint32_t> occupants_;  // of the registers of calls
  uint32_t reserved_begin_ = 0;      // these hold arguments of the head still to match, or of a call already loaded
  uint32_t reserved_end_ = 0;
  uint32_t first_scratch_;
  std::vector<uint32_t> free_;
  std::vector<std::pair<Term, Held>> nested_;
  std::vector<Alternative> alternatives_;
  std::vector<size_t> open_slots_;                    // indexes into Code::live_slots
  std::vector<std::pair<uint32_t, uint32_t>> moves_;  // a variable, and the register that it had to leave
};

}  // namespace dbcall::prolog
