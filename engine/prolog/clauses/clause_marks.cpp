// Tells of changes to dynamic predicates, and takes them back.
#include <algorithm>

#include "engine/prolog/clauses/database.hpp"
#include "engine/prolog/terms/temporaries.hpp"

namespace dbcall::prolog {

Database::~Database() {
  while (!marks_.empty()) drop_mark();
}

// The procedure's version is still the one before the change.
void Database::note_change(Procedure& procedure, StoredClause& clause, bool is_added) {
  if (!marks_.empty()) {
    const uint64_t marked = marks_.back().generation;
    if (procedure.version <= marked) touched_.push_back({&procedure, procedure.has_asserted_rules});
    if (!is_added && clause.added <= marked) {
      ++clause.sets;
      erased_.emplace_back(&procedure, &clause);
    }
  }
  if (!listener_) return;
  const size_t arity = procedure.key.arity;
  const Heap::Scratch scratch(heap_);
  std::vector<Cell> variables;
  told_.clear();
  if (clause.is_fact)
    heap_.to_values({clause.is_flat ? clause.cells().data() : heap_.restore(clause.cells()), arity}, told_, variables);
  const Temporaries outside(symbols(), false);
  listener_(procedure.key, clause.is_fact && variables.empty() ? std::optional<Row>(told_) : std::nullopt, is_added);
}

void Database::mark() { marks_.push_back({generation_, touched_.size(), erased_.size()}); }

void Database::let_go_of_erased(size_t first) {
  for (const auto& entry : std::span(erased_).subspan(first)) StoredClause::release(entry.second, retired_code_);
  erased_.resize(first);
}

void Database::drop_mark() {
  marks_.pop_back();
  if (!marks_.empty()) return;
  touched_.clear();
  let_go_of_erased(0);
}

void Database::roll_back_to_mark() {
  const Mark mark = marks_.back();
  std::unordered_map<Procedure*, std::vector<StoredClause*>> lost;
  for (const auto& entry : std::span(erased_).subspan(mark.erased)) {
    if (entry.second->added <= mark.generation) lost[entry.first].push_back(entry.second);
  }
  // The earliest entry of a procedure comes last, and has its state at the mark.
  for (; touched_.size() > mark.touched; touched_.pop_back()) {
    Procedure& procedure = *touched_.back().procedure;
    restore(procedure, mark.generation, std::exchange(lost[&procedure], {}));
    procedure.has_asserted_rules = touched_.back().had_asserted_rules;
  }
  let_go_of_erased(mark.erased);
  marks_.pop_back();
  // An outer mark could no longer tell from their versions that these have to be restored.
  for (const auto& entry : lost) {
    if (!marks_.empty()) touched_.push_back({entry.first, entry.first->has_asserted_rules});
  }
}

void Database::restore(Procedure& procedure, uint64_t generation, std::vector<StoredClause*> clauses) {
  procedure.version = ++generation_;
  bool changes_rules = !std::ranges::all_of(clauses, &StoredClause::is_fact);
  for (StoredClause* clause : procedure.clauses ? procedure.clauses->in_order() : std::vector<StoredClause*>()) {
    if (clause->added <= generation || clause->is_written) {
      clauses.push_back(clause);
    } else {
      clause->erased = generation_;
      changes_rules |= !clause->is_fact;
    }
  }
  if (changes_rules) procedure.rules_version = generation_;
  std::ranges::sort(clauses, {}, &StoredClause::rank);
  auto set = std::make_unique<ClauseSet>(procedure.key.arity, retired_code_);
  procedure.rule_count = 0;
  for (StoredClause* clause : clauses) {
    clause->erased = StoredClause::kNever;
    set->add(clause, false);
    procedure.rule_count += clause->is_fact ? 0 : 1;
  }
  if (procedure.clauses) retire(std::move(procedure.clauses));
  procedure.clauses = std::move(set);
  procedure.is_dynamic = true;
  procedure.ground_facts.reset();
  changed(procedure);
}

}  // namespace dbcall::prolog
