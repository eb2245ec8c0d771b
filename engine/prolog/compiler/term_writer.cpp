#include "engine/prolog/compiler/term_writer.hpp"

#include <algorithm>

namespace dbcall::prolog {
namespace {

// A ground term with this many subterms is copied as a block.
constexpr size_t kStoredTermSize = 24;

bool is_large_and_ground(Term term) {
  size_t size = 0;
  std::vector<const Term*> pending{&term};
  while (!pending.empty()) {
    const Term& next = *pending.back();
    pending.pop_back();
    if (next.is_variable()) return false;
    size += next.arity;
    for (size_t i = next.arity; i-- > 0;) pending.push_back(&next[i]);
  }
  return size >= kStoredTermSize;
}

}  // namespace

TermWriter::TermWriter(Code& code, Assembler& out, const VariablePlan& plan, Heap& heap)
    : code_(code),
      out_(out),
      plan_(plan),
      heap_(heap),
      states_(plan.variables.size()),
      occupants_(plan.widest_call, kNone),
      first_scratch_(plan.widest_call + kMostInlineArguments) {
  for (size_t i = 0; i < states_.size(); ++i) states_[i].remaining = plan.variables[i].occurrences;
  code.registers = first_scratch_;
}

void TermWriter::enter_alternative() {
  scopes_.enter();
  alternatives_.push_back({open_slots_.size(), moves_.size()});
}

void TermWriter::leave_alternative() {
  scopes_.leave();
  for (; open_slots_.size() > alternatives_.back().live_slots; open_slots_.pop_back()) {
    uint32_t& to = code_.live_slots[open_slots_.back()].to;
    to = std::min(to, step_);
  }
  for (; moves_.size() > alternatives_.back().moves; moves_.pop_back()) {
    settle(moves_.back().first, moves_.back().second);
  }
  alternatives_.pop_back();
}

bool TermWriter::is_busy(uint32_t at) const {
  const uint32_t variable = occupants_[at];
  return variable != kNone && states_[variable].at == at && states_[variable].remaining > 0 &&
         scopes_.is_open(states_[variable].scope);
}

TermWriter::Held TermWriter::scratch() {
  if (free_.empty()) return {code_.registers++};
  const uint32_t at = free_.back();
  free_.pop_back();
  return {at};
}

uint32_t TermWriter::choose_register(uint32_t variable) {
  const uint32_t wanted = plan_.variables[variable].wanted_register;
  if (wanted == kNone || (wanted >= reserved_begin_ && wanted < reserved_end_) || is_busy(wanted)) return scratch().at;
  return wanted;
}

void TermWriter::settle(uint32_t variable, uint32_t at) {
  states_[variable].at = at;
  if (at < occupants_.size()) occupants_[at] = variable;
}

// Counts the first occurrence. `at` is the variable's register, unless it has a slot.
void TermWriter::define(uint32_t variable, uint32_t at) {
  const VariablePlan::Variable& planned = plan_.variables[variable];
  states_[variable].scope = scopes_.current();
  if (planned.slot == kNone) {
    settle(variable, at);
  } else {
    open_slots_.push_back(code_.live_slots.size());
    code_.live_slots.push_back({planned.slot, step_, planned.last_step});
  }
  use(variable);
}

uint32_t TermWriter::define_in_register(Term variable) {
  const uint32_t at = choose_register(variable.head.index());
  define(variable.head.index(), at);
  return at;
}

void TermWriter::use(uint32_t variable) {
  State& state = states_[variable];
  if (--state.remaining == 0 && state.at != kNone && state.at >= first_scratch_) free_.push_back(state.at);
}

void TermWriter::release(Held held) {
  if (held.variable != kNone) return use(held.variable);
  if (held.at >= first_scratch_) free_.push_back(held.at);
}

TermWriter::Held TermWriter::hold(Term term) {
  if (!in_register(term)) {
    const Held held = scratch();
    put(term, held.at);
    return held;
  }
  const uint32_t variable = term.head.index();
  if (is_fresh(term)) {
    ++states_[variable].remaining;  // the occurrence counts when it is released
    make_variable(variable);
  }
  return {states_[variable].at, variable};
}

TermWriter::Held TermWriter::destination(Term term) {
  return is_fresh(term) && in_register(term) ? Held{choose_register(term.head.index())} : scratch();
}

void TermWriter::deliver(Held result, Term term) { match(term, result); }

void TermWriter::make_variable(uint32_t variable) {
  const Term term = Term::variable(variable);
  const Held held = destination(term);
  out_.emit({Op::PutVariable, held.at});
  match(term, held);
}

void TermWriter::match_head(std::span<const Term> arguments) {
  reserved_end_ = static_cast<uint32_t>(arguments.size());
  for (uint32_t i = 0; i < arguments.size(); ++i) {
    reserved_begin_ = i + 1;
    match(arguments[i], {i});
  }
  reserved_begin_ = reserved_end_ = 0;
}

void TermWriter::load_call(std::span<const Term> arguments) {
  for (uint32_t i = 0; i < arguments.size(); ++i) {
    reserved_end_ = i + 1;
    if (is_busy(i) && arguments[i].head != Value::variable(occupants_[i])) {
      const uint32_t variable = occupants_[i];
      const uint32_t to = choose_register(variable);
      out_.emit({Op::Move, to, i});
      moves_.emplace_back(variable, i);
      settle(variable, to);
    }
    put(arguments[i], i);
  }
  reserved_end_ = 0;
}

uint32_t TermWriter::load_builtin(std::span<const Term> arguments) {
  for (uint32_t i = 0; i < arguments.size(); ++i) put(arguments[i], plan_.widest_call + i);
  return plan_.widest_call;
}

void TermWriter::unify(Term left, Term right) {
  // The side to match is a fresh variable if there is one, and otherwise not a variable if it can be helped.
  if (!is_fresh(right) && (is_fresh(left) || !left.is_variable())) std::swap(left, right);
  match(right, hold(left));
}

void TermWriter::put(Term term, uint32_t to) {
  if (term.is_compound()) {
    if (put_stored(term, to)) return;
    open(term, to, true);
    write_arguments(term);
    return write_nested();
  }
  if (!term.is_variable()) return out_.emit({Op::PutConstant, to, Cell(term.head)});
  const uint32_t variable = term.head.index();
  if (is_fresh(term)) {
    out_.emit({Op::PutVariable, to});
    if (is_void(term)) return static_cast<void>(--states_[variable].remaining);
    if (!in_register(term)) {
      out_.emit({Op::Save, slot_of(term), to});
    } else if (to >= plan_.widest_call) {
      return out_.emit({Op::Move, define_in_register(term), to});
    }
    return define(variable, to);
  }
  if (!in_register(term)) {
    out_.emit({Op::Load, to, slot_of(term)});
  } else if (states_[variable].at != to) {
    out_.emit({Op::Move, to, states_[variable].at});
  }
  use(variable);
}

bool TermWriter::put_stored(Term term, uint32_t to) {
  if (!is_large_and_ground(term)) return false;
  const Heap::Scratch scratch(heap_);
  std::vector<Cell> cells;
  const Cell built = heap_.from_term(term, cells);
  heap_.store({&built, 1}, cells);
  out_.emit({Op::PutTerm, to, cells.size()});
  for (const Cell cell : cells) out_.emit({cell});
  return true;
}

// Releases `held`, or makes it the register of a fresh variable.
void TermWriter::match(Term term, Held held) {
  if (is_void(term)) {
    --states_[term.head.index()].remaining;
  } else if (is_fresh(term)) {
    if (!in_register(term)) {
      out_.emit({Op::Save, slot_of(term), held.at});
      define(term.head.index(), kNone);
    } else if (held.variable == kNone) {
      return define(term.head.index(), held.at);
    } else {
      out_.emit({Op::Move, define_in_register(term), held.at});
    }
  } else if (term.is_constant()) {
    out_.emit({Op::GetConstant, held.at, Cell(term.head)});
  } else if (term.is_variable() || is_large_and_ground(term)) {
    const Held other = hold(term);
    out_.emit({Op::Unify, held.at, other.at});
    release(other);
  } else {
    nested_.emplace_back(term, held);
    return write_nested();
  }
  release(held);
}

bool TermWriter::match_pair(Term term, uint32_t at) {
  if (!term.is(kListCell, 2) || !in_register(term[0]) || !in_register(term[1]) || !is_fresh(term[1]) ||
      term[0].head == term[1].head) {
    return false;
  }
  // The instruction reads its operands before it writes them, the head first.
  const bool is_split = is_fresh(term[0]);
  const uint32_t head = is_split ? define_in_register(term[0]) : states_[term[0].head.index()].at;
  if (!is_split) use(term[0].head.index());
  out_.emit({is_split ? Op::SplitPair : Op::ExtendPair, at, head, define_in_register(term[1])});
  return true;
}

void TermWriter::open(Term compound, uint32_t at, bool builds) {
  if (compound.is(kListCell, 2)) return out_.emit({builds ? Op::PutPair : Op::GetPair, at});
  const Heap::Scratch scratch(heap_);
  const Cell functor = heap_.make_unfilled(compound.head, compound.arity).functor_cell();
  out_.emit({builds ? Op::PutStructure : Op::GetStructure, at, functor});
}

void TermWriter::write_arguments(Term compound) {
  const size_t first_nested = nested_.size();
  for (const Term& argument : compound.arguments()) {
    if (argument.is_compound()) {
      nested_.emplace_back(argument, scratch());
      out_.emit({Op::FreshRegister, nested_.back().second.at});
    } else if (argument.is_constant()) {
      out_.emit({Op::KnownConstant, Cell(argument.head)});
    } else if (is_void(argument)) {
      --states_[argument.head.index()].remaining;
      out_.emit({Op::Anything});
    } else if (!is_fresh(argument)) {
      if (in_register(argument)) out_.emit({Op::KnownRegister, states_[argument.head.index()].at});
      if (!in_register(argument)) out_.emit({Op::KnownSlot, slot_of(argument)});
      use(argument.head.index());
    } else if (in_register(argument)) {
      out_.emit({Op::FreshRegister, define_in_register(argument)});
    } else {
      out_.emit({Op::FreshSlot, slot_of(argument)});
      define(argument.head.index(), kNone);
    }
  }
  std::reverse(nested_.begin() + static_cast<std::ptrdiff_t>(first_nested), nested_.end());
}

void TermWriter::write_nested() {
  while (!nested_.empty()) {
    const auto [term, held] = nested_.back();
    nested_.pop_back();
    release(held);
    if (match_pair(term, held.at)) continue;
    open(term, held.at, false);
    write_arguments(term);
  }
}

}  // namespace dbcall::prolog
