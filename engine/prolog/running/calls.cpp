// Calls of everything but compiled procedures.
#include <algorithm>

#include "core/labels.hpp"
#include "engine/prolog/foreign_error.hpp"
#include "engine/prolog/running/engine.hpp"
#include "engine/prolog/terms/temporaries.hpp"

namespace dbcall::prolog {
namespace {

constexpr Word kNextClauseCode[] = {Op::NextClause};
constexpr Word kNextRowCode[] = {Op::NextRow};
constexpr Word kNextIntegerCode[] = {Op::NextInteger};

}  // namespace

void Engine::push_iteration(const Word* alternative, size_t arity, const Iteration& iteration) {
  push_choice(alternative, arity, sizeof(Iteration) / sizeof(Cell));
  new (choice_->saved + arity) Iteration(iteration);
}

const Word* Engine::call_clauses(Procedure& procedure) {
  for (size_t i = 0; i < procedure.key.arity; ++i) x_[i] = x_[i].resolved();
  ClauseSet::Cursor cursor = database_.find_clauses(procedure, x_);
  StoredClause* clause = cursor.current;
  if (clause == nullptr) return kFailCode;
  cursor.advance(x_);
  if (cursor.current != nullptr) push_iteration(kNextClauseCode, procedure.key.arity, {cursor, &procedure, false});
  return enter_clause(procedure, *clause);
}

const Word* Engine::next_clause() {
  Iteration& rest = iteration();
  StoredClause& clause = *rest.cursor.current;
  rest.cursor.advance(x_);
  if (rest.cursor.current == nullptr) pop_to(choice_ - 1);
  return enter_clause(*rest.procedure, clause);
}

// Facts need no code.
const Word* Engine::enter_clause(const Procedure& procedure, StoredClause& clause) {
  if (!clause.is_fact) return database_.code_of(procedure, clause);
  const Cell* arguments = clause.is_flat ? clause.cells().data() : restore(clause.cells());
  for (size_t i = 0; i < procedure.key.arity; ++i) {
    if (!unify(x_[i], arguments[i])) return kFailCode;
  }
  return continuation_;
}

Cell Engine::callable_of(Cell term) {
  term = term.resolved();
  if (!term.is_callable()) type_error("callable", term);
  return term;
}

Cell Engine::unqualified(Cell term) {
  size_t depth = 0;
  for (term = term.resolved(); term.is(":"_atom, 2) && term[0].is_text(); term = term[1]) {
    if (!is_library_module(symbols_.text(term[0].value()))) break;
    if (++depth > cells_in_use()) throw CyclicTerm();
  }
  return term;
}

Cell Engine::with_label_in_name(Cell term) {
  term = unqualified(term);
  if (!term.is(":"_atom, 2) || !term[0].is_text() || !term[1].is_callable()) return term;
  const Cell label = term[0];
  const auto renamed = [&](Cell named) {
    if (!named.is_callable() || named.is(":"_atom, 2)) type_error("callable", named);
    const Value name = labelled_name(label.value(), named.name(), symbols_);
    return named.is_compound() ? make(name, {named.arguments(), named.arity()}) : Cell(name);
  };
  const Cell inner = term[1];
  const bool names_first = inner.is(":-"_atom, 2) || inner.is("/"_atom, 2) || inner.is("//"_atom, 2);
  return names_first ? make(inner.name(), {renamed(inner[0]), inner[1]}) : renamed(inner);
}

// The extra arguments are in the registers from 1.
const Word* Engine::call_goal(Cell goal, uint32_t extra) {
  poll();
  if (const Site* site = at_->as<const Site>(); site != nullptr && site->position != kNowhere) {
    last_meta_call_ = site->position;
  }
  goal = callable_of(goal);
  const PredicateKey key = goal.key();
  if (key.name == goal_name_ && key.arity > 0 && extra == 0) {
    const Code* code = goal[0].is_small_integer() ? database_.goal(goal[0].as_small_integer()) : nullptr;
    if (code != nullptr && code->arity + 1 == key.arity) {
      std::copy_n(goal.arguments() + 1, code->arity, x_);
      return code->words.data();
    }
  }
  if (extra > 0 && goal.is(":"_atom, 2)) {
    const Cell inner = callable_of(unqualified(goal[1]));
    const Cell whole = make_unfilled(inner.name(), inner.arity() + extra);
    if (inner.is_compound()) std::copy_n(inner.arguments(), inner.arity(), whole.arguments());
    std::copy_n(x_ + 1, extra, whole.arguments() + inner.arity());
    x_[0] = goal[0];
    x_[1] = whole;
    return call_qualified();
  }
  const Procedure& procedure = database_.user({key.name, key.arity + extra});
  if (procedure.has_columns && extra == 0 && goal[0].arity() == 2) {
    if (const Word* code = call_stand_in(goal)) return code;
  }
  if (key.arity == 0) {
    for (size_t i = 0; i < extra; ++i) x_[i] = x_[i + 1];
    return procedure.entry;
  }
  for (size_t i = extra; i > 0; --i) x_[key.arity + i - 1] = x_[i];
  const Cell* arguments = goal.arguments();
  for (size_t i = 0; i < key.arity; ++i) x_[i] = arguments[i];
  return procedure.entry;
}

Term Engine::term_for_host(Cell goal, TermArena& arena, std::vector<Cell>& variables) {
  copied_.clear();
  store({&goal, 1}, copied_);
  pin_all(copied_, symbols_);
  Term term = to_term(goal, arena, variables);
  term.position = position();
  return term;
}

// Null if the host has none.
const Word* Engine::call_stand_in(Cell goal) {
  poll();
  TermArena arena;
  std::vector<Cell> variables;
  const Term term = term_for_host(goal, arena, variables);
  const Temporaries outside(symbols_, false);
  const std::optional<PredicateKey> key = host_.stand_in(term);
  if (!key) return nullptr;
  if (key->arity != variables.size()) throw std::logic_error("a stand-in must take the goal's variables");
  std::ranges::copy(variables, x_);
  return database_.user(*key).entry;
}

const Word* Engine::call_undefined(const Procedure& procedure) {
  const Cell goal = make(procedure.key.name, {x_, procedure.key.arity});
  if (const Word* code = call_stand_in(goal)) return code;
  unknown_goal_ = goal;
  const Cell name = indicator(procedure.key);
  return unwind(make("error"_atom, {make("existence_error", {atom("procedure"), name}), name}));
}

const Word* Engine::call_qualified() {
  const Cell goal = make(":"_atom, {x_[0], x_[1]});
  if (const Word* code = call_stand_in(goal)) return code;
  const Cell plain = unqualified(goal);
  if (plain != goal) return call_goal(plain, 0);
  atom_of(goal[0]);
  const Cell name = make(":"_atom, {goal[0], indicator(callable_of(goal[1]).key())});
  unknown_goal_ = goal;
  return unwind(make("error"_atom, {make("existence_error", {atom("procedure"), name}), name}));
}

const Word* Engine::call_foreign(const Procedure& procedure) {
  poll();
  std::vector<Value> arguments;
  std::vector<Cell> variables;
  arguments.reserve(procedure.key.arity);
  to_values({x_, procedure.key.arity}, arguments, variables);
  const Temporaries outside(symbols_, false);
  const std::shared_ptr<const ForeignPredicate> predicate = procedure.foreign;  // it may forget itself
  Reply reply;
  try {
    reply = (*predicate)(arguments);
  } catch (const ForeignError& error) {
    variables.clear();
    raise(from_value(error.formal, variables), error.message);
  }
  if (reply.delegate) return database_.user(*reply.delegate).entry;
  if (!reply.rows || reply.begin >= reply.end) return kFailCode;
  if (reply.rows->width() != variables.size()) throw std::logic_error("a reply must have a cell for each variable");
  database_.need_registers(variables.size());
  std::ranges::copy(variables, x_);
  if (reply.begin + 1 == reply.end) return unify_row((*reply.rows)[reply.begin]);
  push_choice(kNextRowCode, variables.size());
  hold(std::move(reply));
  return next_row();
}

const Word* Engine::next_row() {
  poll();
  Reply& reply = held_.back().reply;
  const Row row = (*reply.rows)[reply.begin++];
  if (reply.begin < reply.end) return unify_row(row);
  const RelationRef rows = std::move(reply.rows);
  drop_held();
  pop_to(choice_ - 1);
  return unify_row(row);
}

// The registers hold distinct unbound variables. Cells that hold the same Value::variable share one.
const Word* Engine::unify_row(Row row) {
  resolved_.clear();
  for (size_t i = 0; i < row.size(); ++i) {
    if (row[i].is_compound() || row[i].is_variable()) {
      unify(x_[i], from_value(row[i], resolved_));
    } else {
      bind(x_[i], row[i]);
    }
  }
  return continuation_;
}

const Word* Engine::call_library(std::string_view name, uint32_t arity) {
  return database_.library({symbols_.atom(name), arity}).entry;
}

const Word* Engine::call_arg() {
  const Cell number = x_[0].resolved();
  const Cell term = x_[1].resolved();
  if (!number.is_small_integer() || !term.is_compound()) return call_library("$any_arg", 3);
  const auto index = static_cast<uint64_t>(number.as_small_integer() - 1);
  return index < term.arity() && unify(term.arguments()[index], x_[2]) ? continuation_ : kFailCode;
}

const Word* Engine::call_between() {
  const Cell low = x_[0] = x_[0].resolved();
  Cell& high = x_[1] = x_[1].resolved();
  const Cell value = x_[2] = x_[2].resolved();
  const bool is_open = high == "inf"_atom || high == "infinite"_atom;
  if (!low.is_small_integer() || !(high.is_small_integer() || is_open) ||
      !(value.is_variable() || value.is_small_integer()) ||
      (is_open && low.as_small_integer() > Value::kMaxSmallInteger / 2)) {
    return call_library("$between", 3);
  }
  // No run lasts long enough to count through half of the small integers.
  if (is_open) high = Cell::integer(Value::kMaxSmallInteger);
  const int64_t first = value.is_variable() ? low.as_small_integer() : value.as_small_integer();
  if (first < low.as_small_integer() || first > high.as_small_integer()) return kFailCode;
  if (!value.is_variable()) return continuation_;
  if (low != high) push_choice(kNextIntegerCode, 3);
  bind(value, low);
  return continuation_;
}

}  // namespace dbcall::prolog
