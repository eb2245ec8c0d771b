// clause/2, retract/1 and retractall/1.
#include "engine/prolog/running/engine.hpp"

namespace dbcall::prolog {
namespace {

constexpr Word kNextMatchCode[] = {Op::NextMatch};

bool is_protected(const Catalogue::Entry* listing) { return listing != nullptr && listing->traits.is_protected; }

}  // namespace

Procedure& Engine::dynamic_procedure(PredicateKey key) {
  Procedure& procedure = database_.user(key);
  if (procedure.is_dynamic) return procedure;
  if (is_protected(procedure.listing) || (!host_.makes_dynamic(key) && procedure.is_defined())) {
    permission_error("modify", "static_procedure", indicator(key));
  }
  procedure.is_dynamic = true;
  database_.changed(procedure);
  return procedure;
}

const Cell* Engine::resolved_arguments(Cell head) {
  resolved_.resize(head.arity());
  for (size_t i = 0; i < resolved_.size(); ++i) resolved_[i] = head[i];
  return resolved_.data();
}

const Word* Engine::call_retract() {
  const Cell clause = with_label_in_name(x_[0]);
  if (clause.is(":-"_atom, 2)) return call_matching(clause[0], clause[1], true);
  return call_matching(clause, "true"_atom, true);
}

const Word* Engine::call_matching(Cell head, Cell body, bool removes) {
  x_[0] = head = callable_of(with_label_in_name(head));
  x_[1] = body = body.resolved();
  if (!body.is_variable()) callable_of(body);
  Procedure& procedure = database_.user(head.key());
  if (removes && procedure.is_defined()) dynamic_procedure(procedure.key);
  if (is_protected(procedure.listing)) {
    permission_error(removes ? "modify" : "access", removes ? "static_procedure" : "private_procedure",
                     indicator(procedure.key));
  }
  if (!procedure.clauses) return kFailCode;
  const Cell* arguments = resolved_arguments(head);
  Iteration rest{database_.find_clauses(procedure, arguments), &procedure, removes};
  StoredClause* clause = rest.cursor.current;
  if (clause == nullptr) return kFailCode;
  rest.cursor.advance(arguments);
  if (rest.cursor.current != nullptr) push_iteration(kNextMatchCode, 2, rest);
  return unify_match(rest, *clause);
}

const Word* Engine::next_match() {
  Iteration& rest = iteration();
  StoredClause& clause = *rest.cursor.current;
  rest.cursor.advance(resolved_arguments(x_[0]));
  if (rest.cursor.current == nullptr) pop_to(choice_ - 1);
  return unify_match(rest, clause);
}

// The registers hold the head and the body.
const Word* Engine::unify_match(const Iteration& iteration, StoredClause& clause) {
  if (iteration.removes && clause.erased != StoredClause::kNever) return kFailCode;
  const Cell* roots = clause.is_flat ? clause.cells().data() : restore(clause.cells());
  const size_t arity = iteration.procedure->key.arity;
  for (size_t i = 0; i < arity; ++i) {
    if (!unify(x_[0].arguments()[i], roots[i])) return kFailCode;
  }
  if (!unify(x_[1], roots[arity])) return kFailCode;
  if (iteration.removes) database_.erase(*iteration.procedure, clause);
  return continuation_;
}

void Engine::retract_all(Cell head) {
  head = callable_of(with_label_in_name(head));
  Procedure& procedure = dynamic_procedure(head.key());
  if (!procedure.clauses) return;
  const Cell* arguments = resolved_arguments(head);
  for (auto cursor = database_.find_clauses(procedure, arguments); cursor.current != nullptr;
       cursor.advance(arguments)) {
    poll();
    const Scratch scratch(*this);
    const Cell own = make(head.name(), {restore(cursor.current->cells()), head.arity()});
    if (can_unify(head, own)) database_.erase(procedure, *cursor.current);
  }
}

}  // namespace dbcall::prolog
