#pragma once

#include <span>
#include <vector>

#include "engine/prolog/machine.hpp"

namespace dbcall {

// Predicates that dbcall makes for itself while a goal runs. They are forgotten when this ends.
class ScratchPredicates {
 public:
  // Two that live at once need different prefixes.
  ScratchPredicates(Machine& machine, Symbols& symbols, std::string prefix)
      : machine_(machine), symbols_(symbols), prefix_(std::move(prefix)) {}
  ~ScratchPredicates() { forget_from(0); }
  ScratchPredicates(const ScratchPredicates&) = delete;
  ScratchPredicates& operator=(const ScratchPredicates&) = delete;

  // A name with no clauses yet.
  PredicateKey reserve(size_t arity);
  // `Name(Arguments) :- Body`. The variables may have any numbers, which index `names`.
  void add_clause(PredicateKey key, std::span<const Term> arguments, Term body,
                  std::span<const std::string_view> names = {});
  PredicateKey define(std::span<const uint32_t> variables, Term body, std::span<const std::string_view> names = {});

  PredicateKey define_foreign(size_t arity, ForeignPredicate predicate);

  size_t size() const { return keys_.size(); }
  // Forgets all but the first so many. Their names are used again.
  void forget_from(size_t count);

 private:
  Machine& machine_;
  Symbols& symbols_;
  std::string prefix_;
  std::vector<PredicateKey> keys_;
};

// Value::variable(0), (1), ...: the arguments of a call that binds them all.
std::vector<Value> free_arguments(size_t count);

// The one solution that binds the last variables of a call to `values`, and leaves the `unbound` before them alone.
Reply one_solution(uint32_t unbound, std::initializer_list<Value> values = {});

}  // namespace dbcall
