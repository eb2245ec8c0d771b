#pragma once

#include <bit>
#include <cstdint>
#include <forward_list>
#include <memory>
#include <string>
#include <vector>

#include "engine/prolog/terms/cell.hpp"

namespace dbcall::prolog {

// The instructions, after Warren's abstract machine, with their operands: x is a register, y a slot of the frame, c a
// constant, and `else` where to go if a test fails. Every variable lives on the heap, so nothing points into a frame.
// clang-format off
#define DBCALL_INSTRUCTIONS(I)                                                                                  \
  I(Move)              /* x x: to, from */                                                                      \
  I(Load)              /* x y */                                                                                \
  I(Save)              /* y x */                                                                                \
  I(PutConstant)       /* x c */                                                                                \
  I(PutVariable)       /* x */                                                                                  \
  I(PutTerm)           /* x count cell...: a stored term */                                                     \
  I(PutPair)           /* x; the next two instructions are its arguments */                                     \
  I(PutStructure)      /* x functor; likewise */                                                                \
  I(Unify)             /* x x */                                                                                \
  I(GetConstant)       /* x c */                                                                                \
  I(GetPair)           /* x */                                                                                  \
  I(GetStructure)      /* x functor */                                                                          \
  I(SplitPair)         /* x x x: GetPair, FreshRegister, FreshRegister */                                       \
  I(ExtendPair)        /* x x x: GetPair, KnownRegister, FreshRegister */                                       \
  I(FreshRegister)     /* x: an argument that is a variable's first occurrence */                               \
  I(FreshSlot)         /* y */                                                                                  \
  I(KnownRegister)     /* x: an argument that is a later occurrence */                                          \
  I(KnownSlot)         /* y */                                                                                  \
  I(KnownConstant)     /* c */                                                                                  \
  I(Anything)                                                                                                   \
  I(Allocate)          /* slots */                                                                              \
  I(Deallocate)                                                                                                 \
  I(Call)              /* procedure site */                                                                     \
  I(Execute)           /* procedure site: a last call */                                                        \
  I(Proceed)                                                                                                    \
  I(Fail)                                                                                                       \
  I(Jump)              /* target */                                                                             \
  I(Switch)            /* x if-unbound if-pair otherwise count (key target)... */                               \
  I(Try)               /* arity clause */                                                                       \
  I(Retry)             /* clause */                                                                             \
  I(Trust)             /* clause */                                                                             \
  I(Branch)            /* else, which a site precedes: a choice point inside a clause */                        \
  I(DropChoice)                                                                                                 \
  I(MarkChoice)        /* x: the newest choice point */                                                         \
  I(MarkEntry)         /* x: the newest choice point when the predicate was called */                           \
  I(Cut)               /* x site */                                                                             \
  I(CutToEntry)        /* site */                                                                               \
  I(Commit)            /* x site: cuts the marked choice point too */                                           \
  I(SoftCut)           /* x: disables the marked choice point alone */                                          \
  I(Add)               /* x x x site */                                                                         \
  I(Subtract)          /* x x x site */                                                                         \
  I(AddConstant)       /* x x c site */                                                                         \
  I(SubtractConstant)  /* x x c site */                                                                         \
  I(Apply)             /* x x x site: any function; one of one argument has it twice */                         \
  I(Compare)           /* x x outcomes else site */                                                             \
  I(CompareConstant)   /* x c outcomes else site */                                                             \
  I(TestTag)           /* x tags else */                                                                        \
  I(TestSame)          /* x x wanted else site */                                                               \
  I(RunBuiltin)        /* builtin x else site: the arguments start at x */                                      \
  /* Each of these is a whole procedure, and has it as its operand. */                                          \
  I(Link) I(Redirected) I(Undefined) I(Clauses) I(WholeBuiltin) I(Foreign) I(MetaCall) I(Qualified)             \
  I(Between) I(Arg) I(Clause) I(Retract) I(Catch) I(Cleanup) I(Throw)                                           \
  /* Backtracking or success comes to these. */                                                                 \
  I(NextClause) I(NextMatch) I(NextRow) I(NextInteger) I(RunCleanup) I(Succeeded) I(Exhausted)

enum class Op : uint8_t {
#define DBCALL_ENUMERATOR(name) name,
  DBCALL_INSTRUCTIONS(DBCALL_ENUMERATOR)
#undef DBCALL_ENUMERATOR
};
// clang-format on

// An instruction or an operand.
struct Word {
  // NOLINTBEGIN(google-explicit-constructor)
  constexpr Word(uint64_t number = 0) : bits(number) {}
  constexpr Word(Op op) : bits(static_cast<uint64_t>(op)) {}
  constexpr Word(Cell cell) : bits(cell.bits()) {}
  template <typename T>
  Word(T* address) : bits(std::bit_cast<uint64_t>(address)) {}
  // NOLINTEND(google-explicit-constructor)

  Cell cell() const { return Cell::from_bits(bits); }
  template <typename T>
  T* as() const {
    return std::bit_cast<T*>(bits);
  }
  const Word* target() const { return as<const Word>(); }

  uint64_t bits;
};

inline constexpr Word kFailCode[] = {Op::Fail};

// The `outcomes` of a comparison are a set of these.
enum Outcome : uint8_t { kLess = 1, kEqual = 2, kGreater = 4 };

struct Code;
struct Procedure;

// A place in compiled code where something can go wrong, or that a call returns to.
struct Site {
  static constexpr uint32_t kNoVariable = UINT32_MAX;
  struct Operand {
    uint32_t variable = kNoVariable;
    Position position = kNowhere;
  };

  const Code* code = nullptr;
  Position position = kNowhere;
  uint32_t step = 0;
  uint8_t operation = 0;  // a Function or a Comparison
  Operand operands[2] = {};
};

// The word before a return address is its site.
inline const Site* site_before(const Word* continuation) { return continuation[-1].as<const Site>(); }

// A rule as it was written.
struct WrittenClause {
  std::vector<Term> terms;  // the head, the body, and then their arguments
  uint32_t variable_count = 0;
  std::vector<std::string> variable_names;
};

// A compiled clause, a goal that a clause passes to the library, or the choice among a procedure's clauses.
struct Code {
  // The slot holds a term at the sites with from <= step < to.
  struct LiveSlot {
    uint32_t slot, from, to;
  };

  std::vector<Word> words;
  std::forward_list<Site> sites;
  std::vector<LiveSlot> live_slots;
  const Procedure* owner = nullptr;
  std::shared_ptr<const WrittenClause> source;
  uint32_t arity = 0;
  uint32_t registers = 0;

  int64_t goal_number = 0;  // the first argument of '$goal'(Number, Variables...), which calls this code
  std::vector<std::unique_ptr<Code>> goals;
  std::vector<std::shared_ptr<Code>> clauses;
};

}  // namespace dbcall::prolog
