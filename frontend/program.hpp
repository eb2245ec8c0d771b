#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "core/term.hpp"
#include "frontend/named_rule.hpp"

namespace dbcall {

// Its variables are numbered from 0. A fact's body is `true`.
struct Clause {
  Term head;
  Term body;
  uint32_t variable_count = 0;
  std::vector<std::string_view> variable_names = {};  // may be shorter than the count

  bool is_fact() const { return body.is("true"_atom, 0); }
};

// What `:- table` or `:- forward` says of a predicate.
struct Tabling {
  // Among the answers that agree in their Index arguments, each other argument keeps one value. For Min and Max the
  // order is the standard one, but any value is better than null.
  struct Mode {
    enum class Kind : uint8_t { Index, Min, Max, First, Last, Sum, Lattice, PartialOrder };
    Kind kind = Kind::Index;
    PredicateKey combiner = {};  // of a lattice or a partial order
  };

  bool is_forward = false;
  std::vector<Mode> modes = {};  // one for each argument, or none if all are Index
  std::optional<Term> merge = {};
  Position position = kNowhere;
};

// The clauses of one name and arity, and what is declared of them.
struct Predicate {
  PredicateKey key;
  std::vector<Clause> clauses = {};  // as written; the Prolog engine holds the current clauses of a dynamic predicate
  bool is_dynamic = false;
  std::optional<Tabling> tabling = {};
  bool is_linked = false;  // a Linker's copy, whose bodies differ from those that were written
};

// What `:- columns` says of a predicate.
struct ColumnNames {
  std::vector<std::string> names;
  Position position = kNowhere;
};

// It has no clauses and no declaration, as when only an assert names it.
inline bool is_only_named(const Predicate& predicate) {
  return predicate.clauses.empty() && !predicate.is_dynamic && !predicate.tabling;
}

// The place of its first clause, or else of its declaration.
Position position_of(const Predicate& predicate);

// The rules of a session.
class Program {
 public:
  const Predicate* find(PredicateKey key) const;
  // Makes the predicate if it is new. Predicates never move.
  Predicate& at(PredicateKey key);
  const std::deque<Predicate>& predicates() const { return predicates_; }
  TermArena& arena() { return arena_; }
  // The clause stays where it is until its predicate next changes.
  const Clause& add(Clause clause, const Symbols& symbols);

  // These spare each goal a look at every rule. A predicate stays listed when its clauses are withdrawn.
  const std::vector<const Predicate*>& labelled(const Symbols& symbols) const;
  // Those that mention assert, retract, clause/2 or dynamic/1, and those that mention ask/4.
  const std::unordered_set<const Predicate*>& changing_clauses() const { return changing_clauses_; }
  const std::unordered_set<const Predicate*>& asking() const { return asking_; }

  // By the predicate's name. Null if it has none.
  const ColumnNames* columns(Value name) const;
  void set_columns(Value name, ColumnNames columns) { columns_[name] = std::move(columns); }
  void drop_columns(Value name) { columns_.erase(name); }

  const Reactions& reactions() const { return reactions_; }
  Reactions& reactions() { return reactions_; }

 private:
  TermArena arena_;
  std::deque<Predicate> predicates_;
  std::unordered_map<PredicateKey, Predicate*> by_key_;
  std::unordered_map<Value, ColumnNames> columns_;
  Reactions reactions_;
  std::unordered_set<const Predicate*> changing_clauses_;
  std::unordered_set<const Predicate*> asking_;
  mutable std::vector<const Predicate*> labelled_;
  mutable size_t searched_for_labels_ = 0;  // of the predicates
};

}  // namespace dbcall
