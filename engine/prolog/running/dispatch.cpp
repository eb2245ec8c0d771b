// The inner loop. Each instruction jumps straight to the next one's code.
#include "core/numbers/small_integers.hpp"
#include "engine/prolog/running/engine.hpp"

namespace dbcall::prolog {
namespace {

// Small integers add and compare as their words do.
int64_t word_of(Cell cell) { return static_cast<int64_t>(cell.bits()); }
Cell integer_of_word(int64_t word) { return Cell::from_bits(static_cast<uint64_t>(word)); }
constexpr auto kIntegerTag = static_cast<int64_t>(Value::kIntegerTag);

// Resolves the cell if it must.
[[gnu::always_inline]] inline bool is_small(Cell& cell) {
  if (cell.is_small_integer()) [[likely]] {
    return true;
  }
  cell = cell.resolved();
  return cell.is_small_integer();
}

uint64_t outcome_of(Cell left, Cell right) {
  return word_of(left) < word_of(right) ? kLess : left == right ? kEqual : kGreater;
}

Cell fresh(Cell* cell) { return *cell = Cell::reference(cell); }

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses)
#define GO(target)          \
  do {                      \
    p = (target);           \
    goto* kLabels[p->bits]; \
  } while (false)
#define NEXT(words) GO(p + (words))
#define X(operand) x[p[operand].bits]
#define Y(operand) frame_->slots()[p[operand].bits]
#define LABEL_ADDRESS(name) &&name,
// NOLINTEND(bugprone-macro-parentheses)

// One function, because the jumps cannot leave it.
// NOLINTNEXTLINE(readability-function-size,readability-function-cognitive-complexity)
bool Engine::dispatch(const Word* p) {
  static const void* const kLabels[] = {DBCALL_INSTRUCTIONS(LABEL_ADDRESS)};
  Cell* const x = x_;
  Choice* entry = choice_;  // where a cut in the current clause goes, until its first call
  Cell* next = x;           // the next argument of the compound that is being matched or built
  bool builds = false;
  Procedure* callee = nullptr;
  NEXT(0);

  // Building and matching terms.
Move:
  X(1) = X(2);
  NEXT(3);
Load:
  X(1) = Y(2);
  NEXT(3);
Save:
  Y(1) = X(2);
  NEXT(3);
PutConstant:
  X(1) = p[2].cell();
  NEXT(3);
PutVariable:
  X(1) = fresh(top_++);
  NEXT(2);
PutTerm:
  X(1) = *restore({reinterpret_cast<const Cell*>(p + 3), p[2].bits});
  NEXT(3 + p[2].bits);
PutPair:
  next = std::exchange(top_, top_ + 2);
  X(1) = Cell::pair(next);
  builds = true;
  NEXT(2);
PutStructure:
  next = std::exchange(top_, top_ + p[2].cell().functor_arity() + 1);
  X(1) = Cell::structure(next);
  *next++ = p[2].cell();
  builds = true;
  NEXT(3);
Unify:
  if (!unify(X(1), X(2))) goto Fail;
  NEXT(3);
GetConstant:
  if (!unify_constant(X(1), p[2].cell())) goto Fail;
  NEXT(3);
GetPair : {
  const Cell cell = X(1).resolved();
  builds = !cell.is_pair();
  next = cell.pair_cells();
  if (builds) {
    if (!cell.is_variable()) goto Fail;
    next = std::exchange(top_, top_ + 2);
    bind(cell, Cell::pair(next));
  }
  NEXT(2);
}
GetStructure : {
  const Cell cell = X(1).resolved();
  builds = !cell.is_structure();
  if (builds) {
    if (!cell.is_variable()) goto Fail;
    next = std::exchange(top_, top_ + p[2].cell().functor_arity() + 1);
    *next = p[2].cell();
    bind(cell, Cell::structure(next++));
  } else {
    if (cell.functor_cell() != p[2].cell()) goto Fail;
    next = cell.structure_cells() + 1;
  }
  NEXT(3);
}
SplitPair : {
  const Cell cell = X(1).resolved();
  Cell* pair = cell.pair_cells();
  if (!cell.is_pair()) [[unlikely]] {
    if (!cell.is_variable()) goto Fail;
    pair = std::exchange(top_, top_ + 2);
    fresh(pair);
    fresh(pair + 1);
    bind(cell, Cell::pair(pair));
  }
  X(2) = pair[0];
  X(3) = pair[1];
  NEXT(4);
}
ExtendPair : {
  const Cell cell = X(1).resolved();
  if (cell.is_variable()) {
    Cell* pair = std::exchange(top_, top_ + 2);
    pair[0] = X(2);
    X(3) = fresh(pair + 1);
    bind(cell, Cell::pair(pair));
    NEXT(4);
  }
  if (!cell.is_pair() || !unify(cell.pair_cells()[0], X(2))) goto Fail;
  X(3) = cell.pair_cells()[1];
  NEXT(4);
}
FreshRegister:
  X(1) = builds ? fresh(next) : *next;
  ++next;
  NEXT(2);
FreshSlot:
  Y(1) = builds ? fresh(next) : *next;
  ++next;
  NEXT(2);
KnownRegister:
  if (builds) {
    *next++ = X(1);
  } else if (!unify(*next++, X(1))) {
    goto Fail;
  }
  NEXT(2);
KnownSlot:
  if (builds) {
    *next++ = Y(1);
  } else if (!unify(*next++, Y(1))) {
    goto Fail;
  }
  NEXT(2);
KnownConstant:
  if (builds) {
    *next++ = p[1].cell();
  } else if (!unify_constant(*next++, p[1].cell())) {
    goto Fail;
  }
  NEXT(2);
Anything:
  if (builds) fresh(next);
  ++next;
  NEXT(1);

  // Calls.
Allocate : {
  Cell* const bottom = stack_top() - p[1].bits - sizeof(Frame) / sizeof(Cell);
  if (bottom < stack_limit_) [[unlikely]] {
    grow_stack(bottom);
  }
  frame_ = new (bottom) Frame{frame_, continuation_};
  NEXT(2);
}
Deallocate:
  // A deep recursion can build terms all the way back without one call.
  if (top_ > limit_) [[unlikely]] {
    grow(0);
  }
  continuation_ = frame_->continuation;
  frame_ = frame_->parent;
  NEXT(1);
Call:
  continuation_ = p + 3;
Execute:
  at_ = p + 2;
  callee = p[1].as<Procedure>();
  if (top_ >= attention_ || limits_.should_stop()) [[unlikely]] {
    safe_point(callee->key.arity);
  }
  entry = choice_;
  GO(callee->entry);
Proceed:
  GO(continuation_);
Jump:
  GO(p[1].target());
Switch : {
  Cell key = X(1) = X(1).resolved();
  if (key.is_pair()) GO(p[3].target());
  if (key.is_variable()) GO(p[2].target());
  if (key.is_structure()) key = key.functor_cell();
  for (const Word *each = p + 6, *end = each + 2 * p[5].bits; each != end; each += 2) {
    if (each->cell() == key) GO(each[1].target());
  }
  GO(p[4].target());
}

  // Choice points.
Fail : {
  const Choice& choice = *choice_;
  undo_to(choice.trail_top);
  top_ = choice.heap_top;
  frame_ = choice.frame;
  continuation_ = choice.continuation;
  const Cell* saved = choice.saved;
  for (size_t i = 0, arity = choice.arity; i < arity; ++i) x[i] = saved[i];
  GO(choice.alternative);
}
Try:
  push_choice(p + 3, p[1].bits);
  GO(p[2].target());
Retry:
  choice_->alternative = p + 2;
  entry = choice_ - 1;
  GO(p[1].target());
Trust:
  pop_to(entry = choice_ - 1);
  GO(p[1].target());
Branch:
  push_choice(p[1].target(), 0);
  choice_->continuation = p[1].target();
  NEXT(2);
DropChoice:
  pop_to(choice_ - 1);
  NEXT(1);
MarkChoice:
  X(1) = mark_of(choice_);
  NEXT(2);
MarkEntry:
  X(1) = mark_of(entry);
  NEXT(2);
Cut:
  at_ = p + 2;
  cut_to(choice_of(X(1)));
  NEXT(3);
CutToEntry:
  at_ = p + 1;
  cut_to(entry);
  NEXT(2);
Commit:
  at_ = p + 2;
  cut_to(choice_of(X(1)) - 1);
  NEXT(3);
SoftCut:
  choice_of(X(1))->alternative = kDisabledCode;
  if (choice_of(X(1)) == choice_) pop_to(choice_ - 1);
  NEXT(2);

  // Arithmetic and tests.
Add : {
  Cell left = X(2), right = X(3);
  int64_t sum = 0;
  const bool fits =
      is_small(left) && is_small(right) && !__builtin_add_overflow(word_of(left), word_of(right) - kIntegerTag, &sum);
  X(1) = fits ? integer_of_word(sum) : compute(p + 4, left, right);
  NEXT(5);
}
Subtract : {
  Cell left = X(2), right = X(3);
  int64_t difference = 0;
  const bool fits = is_small(left) && is_small(right) &&
                    !__builtin_sub_overflow(word_of(left), word_of(right) - kIntegerTag, &difference);
  X(1) = fits ? integer_of_word(difference) : compute(p + 4, left, right);
  NEXT(5);
}
AddConstant : {
  Cell left = X(2);
  int64_t sum = 0;
  const bool fits = is_small(left) && !__builtin_add_overflow(word_of(left), word_of(p[3].cell()) - kIntegerTag, &sum);
  X(1) = fits ? integer_of_word(sum) : compute(p + 4, left, p[3].cell());
  NEXT(5);
}
SubtractConstant : {
  Cell left = X(2);
  int64_t difference = 0;
  const bool fits =
      is_small(left) && !__builtin_sub_overflow(word_of(left), word_of(p[3].cell()) - kIntegerTag, &difference);
  X(1) = fits ? integer_of_word(difference) : compute(p + 4, left, p[3].cell());
  NEXT(5);
}
Apply : {
  Cell left = X(2), right = X(3);
  int64_t result = 0;
  const bool fits = is_small(left) && is_small(right) &&
                    apply_small(static_cast<Function>(p[4].as<const Site>()->operation), left.as_small_integer(),
                                right.as_small_integer(), result);
  X(1) = fits ? Cell::integer(result) : compute(p + 4, left, right);
  NEXT(5);
}
Compare : {
  Cell left = X(1), right = X(2);
  if (is_small(left) && is_small(right) ? (outcome_of(left, right) & p[3].bits) != 0
                                        : compare_operands(p + 5, left, right)) {
    NEXT(6);
  }
  GO(p[4].target());
}
CompareConstant : {
  Cell left = X(1);
  if (is_small(left) ? (outcome_of(left, p[2].cell()) & p[3].bits) != 0 : compare_operands(p + 5, left, p[2].cell())) {
    NEXT(6);
  }
  GO(p[4].target());
}
TestTag:
  if ((p[2].bits >> X(1).resolved().tag() & 1) != 0) NEXT(4);
  GO(p[3].target());
TestSame : {
  at_ = p + 5;
  const Cell left = X(1).resolved(), right = X(2).resolved();
  const bool same = left == right || (left.is_compound() && right.is_compound() && compare(left, right) == 0);
  if (same == (p[3].bits != 0)) NEXT(6);
  GO(p[4].target());
}
RunBuiltin:
  at_ = p + 4;
  if (run_builtin(*p[1].as<const Builtin>(), &X(2))) NEXT(5);
  GO(p[3].target());

  // Whole procedures.
Link:
  callee = p[1].as<Procedure>();
  database_.link(*callee);
  GO(callee->entry);
Redirected:
  poll();
  GO(p[1].as<Procedure>()->redirection->entry);
Undefined:
  GO(call_undefined(*p[1].as<Procedure>()));
Clauses:
  GO(call_clauses(*p[1].as<Procedure>()));
WholeBuiltin:
  if (!run_builtin(*p[1].as<Procedure>()->listing->builtin, x)) goto Fail;
  GO(continuation_);
Foreign:
  GO(call_foreign(*p[1].as<Procedure>()));
MetaCall:
  GO(call_goal(x[0], p[1].as<Procedure>()->key.arity - 1));
Qualified:
  GO(call_qualified());
Between:
  GO(call_between());
Arg:
  GO(call_arg());
Clause:
  GO(call_matching(x[0], x[1], false));
Retract:
  GO(call_retract());
Catch:
  push_choice(kCatchCode, 3);
  GO(continuation_);
Cleanup:
  push_choice(kCleanupCode, 1);
  hold({});
  GO(continuation_);
Throw:
  if (x[0].resolved().is_variable()) instantiation_error();
  GO(unwind(x[0]));

  // Where backtracking and success arrive.
NextClause:
  entry = choice_ - 1;
  GO(next_clause());
NextMatch:
  GO(next_match());
NextRow:
  GO(next_row());
NextInteger:
  // The registers hold the previous integer, the last one and the variable.
  choice_->saved[0] = x[0] = Cell::integer(x[0].as_small_integer() + 1);
  if (top_ >= attention_ || limits_.should_stop()) [[unlikely]] {
    safe_point(3);
  }
  if (x[0] == x[1]) pop_to(choice_ - 1);
  bind(x[2], x[0]);
  GO(continuation_);
RunCleanup:
  cut_to(choice_ - 1);
  goto Fail;
Succeeded:
  return true;
Exhausted:
  return false;
}

}  // namespace dbcall::prolog
