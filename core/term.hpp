#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory_resource>
#include <optional>
#include <span>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/symbols.hpp"
#include "core/value.hpp"

namespace dbcall {

// Name/Arity.
struct PredicateKey {
  Value name;
  uint32_t arity = 0;
  friend bool operator==(const PredicateKey&, const PredicateKey&) = default;
};

// A term as written, with its place. It is a view: the arguments live in a TermArena.
struct Term {
  Value head;  // a constant or a variable; with arguments, their functor's name. Never a compound Value.
  const Term* first_argument = nullptr;
  uint32_t arity = 0;
  Position position = kNowhere;

  static Term leaf(Value value, Position position = kNowhere) { return {value, nullptr, 0, position}; }
  static Term variable(uint32_t number, Position position = kNowhere) {
    return leaf(Value::variable(number), position);
  }

  std::span<const Term> arguments() const { return {first_argument, arity}; }
  const Term& operator[](size_t index) const { return first_argument[index]; }
  bool is_variable() const { return head.is_variable(); }
  bool is_compound() const { return arity > 0; }
  bool is_constant() const { return arity == 0 && !is_variable(); }
  bool is_callable() const { return head.is_text(); }
  bool is(Value name, uint32_t count) const { return head == name && arity == count; }
  PredicateKey key() const { return {head, arity}; }
};

// Owns the arguments of terms, and frees them all at once.
class TermArena {
 public:
  // Room for arguments, to be filled in after the term that points at them is made.
  std::span<Term> allocate(size_t count);
  Term make(Value name, std::span<const Term> arguments, Position position = kNowhere);
  Term make(Value name, std::initializer_list<Term> arguments, Position position = kNowhere) {
    return make(name, std::span(arguments.begin(), arguments.size()), position);
  }
  Term list(std::span<const Term> items, Term tail = Term::leaf(Value::empty_list()));
  // `true` if there are no goals.
  Term conjunction(std::span<const Term> goals);
  // The closure with more arguments after its own.
  Term extended(Term closure, std::span<const Term> arguments);
  Term from_value(Value value, const Symbols& symbols);

  Term copy(Term term) {
    return substitute(term, [](Term variable) { return variable; });
  }
  // Copies a term. Each variable becomes `replace(variable)`, which is not copied in turn.
  template <typename Replace>
  Term substitute(Term term, Replace&& replace) {
    std::vector<Term*> pending{&term};
    while (!pending.empty()) {
      Term& next = *pending.back();
      pending.pop_back();
      if (next.is_variable()) {
        next = replace(next);
      } else if (next.is_compound()) {
        const std::span<Term> copy = allocate(next.arity);
        for (size_t i = next.arity; i-- > 0;) pending.push_back(&(copy[i] = next[i]));
        next.first_argument = copy.data();
      }
    }
    return term;
  }

 private:
  std::pmr::monotonic_buffer_resource memory_;
};

// None of these recurses, so terms may be as deep as memory allows.
Value to_value(Term term, Symbols& symbols);
// Throws Failure if sharing has made it too large to write out.
void check_term_size(Value value, const Symbols& symbols);
// Each variable's number once, in order of first appearance.
std::vector<uint32_t> variables_of(Term term);
std::vector<Term> conjuncts_of(Term goal);
// Nothing unless the list is proper.
std::optional<std::vector<Term>> items_of(Term list);

// Whether a list ends in a variable, or is one.
bool is_open_list(Term list);
std::vector<Term> variable_terms(std::span<const uint32_t> numbers);
std::vector<Term> first_variable_terms(size_t count);

// Tries the term and then the parts of its arguments, from left to right.
template <typename Predicate>
bool any_part(Term term, Predicate&& holds) {
  for (std::vector<Term> pending{term}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (holds(next)) return true;
    pending.insert(pending.end(), next.arguments().rbegin(), next.arguments().rend());
  }
  return false;
}

template <typename Visit>
void for_each_part(Term term, Visit&& visit) {
  any_part(term, [&](Term part) { return visit(part), false; });
}

}  // namespace dbcall

template <>
struct std::hash<dbcall::PredicateKey> {
  size_t operator()(dbcall::PredicateKey key) const noexcept { return dbcall::mix_hash(key.arity, key.name.bits()); }
};
