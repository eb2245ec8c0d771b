#pragma once

#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "engine/prolog/clauses/clause_set.hpp"
#include "engine/prolog/library/catalogue.hpp"
#include "engine/prolog/machine.hpp"
#include "engine/prolog/terms/heap.hpp"

namespace dbcall::prolog {

// What a call of one name and arity runs. It never moves, and code points at it before it is defined.
struct Procedure {
  bool is_defined() const { return is_dynamic || clauses || foreign || redirection != nullptr; }

  const Word* entry = stub;
  Word stub[2] = {Op::Link, this};
  PredicateKey key;
  bool in_library = false;
  bool is_dynamic = false;
  bool was_ever_dynamic = false;
  bool has_columns = false;
  bool is_protected = false;       // by the host
  bool taken_for_library = false;  // some code was compiled on the assumption that no rule replaces it
  const Catalogue::Entry* listing = nullptr;

  std::unique_ptr<ClauseSet> clauses;
  std::shared_ptr<Code> selection;
  std::shared_ptr<const ForeignPredicate> foreign;
  Procedure* redirection = nullptr;
  const Procedure* stands_for = nullptr;

  size_t rule_count = 0;
  uint64_t version = 0;
  uint64_t rules_version = 0;
  bool has_asserted_rules = false;
  std::optional<RelationRef> ground_facts;
};

// The procedures of the rules and of the library, and the life of their code.
class Database {
 public:
  explicit Database(Heap& heap) : heap_(heap) {}
  ~Database();
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  const Catalogue& catalogue() const { return catalogue_; }
  const Catalogue::Entry* listing(PredicateKey key) const;
  Symbols& symbols() const { return heap_.symbols(); }

  // What rules call by this name. Unless they define it, it links to the library's.
  Procedure& user(PredicateKey key);
  Procedure* find_user(PredicateKey key) const;
  const std::vector<std::unique_ptr<Procedure>>& user_procedures() const { return user_order_; }
  // Those that are dynamic, and some that no longer are.
  const std::vector<const Procedure*>& ever_dynamic() const { return ever_dynamic_; }
  Procedure& library(PredicateKey key);

  // The roots are the head's arguments and then the body.
  void add_clause(Procedure& procedure, std::span<const Cell> roots, bool first);
  void add_clause(Procedure& procedure, const Clause& clause);
  // While no goal runs, it may take the place of an erased clause.
  void add_fact(Procedure& procedure, std::span<const Cell> roots, bool is_idle) {
    store(procedure, roots, false, is_idle);
  }
  void erase(Procedure& procedure, StoredClause& clause);
  void forget(Procedure& procedure);
  // Without places, and without names for its variables.
  Clause as_terms(const Procedure& procedure, const StoredClause& clause, TermArena& arena);
  // Call it after any change to how a procedure is defined.
  void changed(Procedure& procedure);
  void declare_columns(Procedure& procedure);
  // From now on, the code of negations looks out for updates, and that of forall/2 keeps them.
  void prepare_for_updates();
  bool expects_updates() const { return expects_updates_; }

  // See Machine.
  void listen(Machine::ClauseListener listener) { listener_ = std::move(listener); }
  void mark();
  void roll_back_to_mark();
  void drop_mark();

  // The procedure has clauses, and the arguments are resolved.
  ClauseSet::Cursor find_clauses(Procedure& procedure, const Cell* arguments) {
    if (procedure.clauses->is_wasteful()) compact(procedure);
    return procedure.clauses->find(arguments, generation_);
  }
  // Sets the procedure's entry.
  void link(Procedure& procedure);
  const Word* code_of(const Procedure& procedure, StoredClause& clause) {
    if (!clause.rule || !clause.rule->code) compile(procedure, clause);
    return clause.rule->code->words.data();
  }
  int64_t next_goal_number() { return ++goal_count_; }
  const Code* goal(int64_t number) const;
  // The most that any code so far uses.
  size_t registers() const { return registers_; }
  void need_registers(size_t count) { registers_ = std::max(registers_, count); }

  // Replaced code and clause sets wait here until no stack points into them.
  size_t retired_weight() const { return retired_weight_; }
  // `in_use` are the sorted addresses that running goals may hold.
  void release_retired(std::span<const uint64_t> in_use);

 private:
  struct Mark {
    uint64_t generation;
    size_t touched;
    size_t erased;
  };
  struct Touched {
    Procedure* procedure;
    bool had_asserted_rules;
  };

  // clause_marks.cpp
  void note_change(Procedure& procedure, StoredClause& clause, bool is_added);
  void restore(Procedure& procedure, uint64_t generation, std::vector<StoredClause*> clauses);
  void let_go_of_erased(size_t first);

  void load_section(std::string_view text);
  Procedure& with_cycles_refused(PredicateKey key, const Catalogue::Entry& listed);
  void compile(const Procedure& procedure, StoredClause& clause);
  void compact(Procedure& procedure);
  void recompile_rules();
  void retire(std::shared_ptr<Code> code);
  void retire(std::unique_ptr<ClauseSet> set);
  StoredClause& store(Procedure& procedure, std::span<const Cell> roots, bool first, bool is_idle = false);

  Heap& heap_;
  Catalogue catalogue_;
  std::optional<Operators> standard_operators_;
  RetiredCode retired_code_;
  std::vector<std::unique_ptr<ClauseSet>> retired_sets_;
  size_t retired_weight_ = 0;
  std::vector<std::unique_ptr<Procedure>> user_order_;
  std::vector<const Procedure*> ever_dynamic_;
  std::unordered_map<PredicateKey, Procedure*> user_;
  std::unordered_map<PredicateKey, std::unique_ptr<Procedure>> library_;
  std::unordered_map<int64_t, const Code*> goals_;
  int64_t goal_count_ = 0;
  uint64_t generation_ = 0;
  size_t registers_ = 64;
  std::vector<Cell> stored_;
  bool expects_updates_ = false;

  Machine::ClauseListener listener_;
  std::vector<Value> told_;
  std::vector<Mark> marks_;
  std::vector<Touched> touched_;
  std::vector<std::pair<Procedure*, StoredClause*>> erased_;  // that are older than a mark, which holds them
};

// Makes the text and numbers in stored cells permanent.
void pin_all(std::span<const Cell> cells, Symbols& symbols);

}  // namespace dbcall::prolog
