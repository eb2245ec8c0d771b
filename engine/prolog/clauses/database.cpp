#include "engine/prolog/clauses/database.hpp"

#include <algorithm>

#include "engine/prolog/compiler/compiler.hpp"
#include "engine/prolog/terms/temporaries.hpp"
#include "frontend/syntax/reader.hpp"

namespace dbcall::prolog {
namespace {

// A static procedure up to this size gets code that picks its clause. The others go through their ClauseSet.
constexpr size_t kMostSelectedClauses = 16;

std::shared_ptr<const WrittenClause> copy_source(const Clause& clause) {
  auto source = std::make_shared<WrittenClause>();
  std::vector<Term>& terms = source->terms = {clause.head, clause.body};
  for (size_t i = 0; i < terms.size(); ++i) {
    const std::span<const Term> arguments = terms[i].arguments();
    terms.insert(terms.end(), arguments.begin(), arguments.end());
  }
  const Term* arguments = terms.data() + 2;
  for (Term& term : terms) {
    term.first_argument = std::exchange(arguments, arguments + term.arity);
    if (term.is_variable()) source->variable_count = std::max(source->variable_count, term.head.index() + 1);
  }
  source->variable_names.assign(clause.variable_names.begin(), clause.variable_names.end());
  return source;
}

bool points_into(std::span<const uint64_t> addresses, Word begin, Word last) {
  const auto found = std::ranges::lower_bound(addresses, begin.bits);
  return found != addresses.end() && *found <= last.bits;
}

}  // namespace

void pin_all(std::span<const Cell> cells, Symbols& symbols) {
  if (symbols.temporary_bytes() == 0) return;
  for (const Cell cell : cells) symbols.pin(cell.tag() == Cell::kFunctor ? cell.functor_name() : cell.value());
}

const Catalogue::Entry* Database::listing(PredicateKey key) const {
  return key.name.is_text() ? catalogue_.find(symbols().text(key.name), key.arity) : nullptr;
}

Procedure* Database::find_user(PredicateKey key) const {
  const auto found = user_.find(key);
  return found == user_.end() ? nullptr : found->second;
}

Procedure& Database::user(PredicateKey key) {
  if (Procedure* known = find_user(key)) return *known;
  Procedure& procedure = *user_order_.emplace_back(std::make_unique<Procedure>());
  procedure.key = key;
  procedure.listing = listing(key);
  user_.emplace(key, &procedure);
  symbols().pin(key.name);
  need_registers(key.arity);
  return procedure;
}

Procedure& Database::library(PredicateKey key) {
  std::unique_ptr<Procedure>& procedure = library_[key];
  if (!procedure) {
    procedure = std::make_unique<Procedure>();
    procedure->key = key;
    procedure->listing = listing(key);
    procedure->in_library = true;
    symbols().pin(key.name);
  }
  return *procedure;
}

StoredClause& Database::store(Procedure& procedure, std::span<const Cell> roots, bool first, bool is_idle) {
  stored_.clear();
  heap_.store(roots, stored_);
  pin_all(stored_, symbols());
  if (!procedure.clauses) procedure.clauses = std::make_unique<ClauseSet>(procedure.key.arity, retired_code_);
  StoredClause* clause = StoredClause::create(stored_, procedure.key.arity);
  if (procedure.is_dynamic) note_change(procedure, *clause, true);
  clause->added = procedure.version = ++generation_;
  clause->was_put_first = first;
  if (!is_idle || !procedure.clauses->replace_newest(clause)) procedure.clauses->add(clause, first);
  if (!clause->is_fact) {
    ++procedure.rule_count;
    procedure.rules_version = generation_;
  }
  procedure.ground_facts.reset();
  if (procedure.entry != procedure.stub || procedure.stub[0].bits != Word(Op::Clauses).bits) changed(procedure);
  return *clause;
}

void Database::add_clause(Procedure& procedure, std::span<const Cell> roots, bool first) {
  if (!store(procedure, roots, first).is_fact) procedure.has_asserted_rules = true;
}

void Database::add_clause(Procedure& procedure, const Clause& clause) {
  const Heap::Scratch scratch(heap_);
  std::vector<Cell> variables;
  Cell* roots = heap_.allocate(clause.head.arity + 1);
  for (size_t i = 0; i < clause.head.arity; ++i) roots[i] = heap_.from_term(clause.head[i], variables);
  roots[clause.head.arity] = heap_.from_term(clause.body, variables);
  StoredClause& stored = store(procedure, {roots, clause.head.arity + 1}, false);
  stored.is_written = true;
  if (!stored.is_fact) stored.rule = std::make_unique<StoredClause::Rule>(StoredClause::Rule{copy_source(clause), {}});
}

void Database::erase(Procedure& procedure, StoredClause& clause) {
  note_change(procedure, clause, false);
  clause.erased = procedure.version = ++generation_;
  if (!clause.is_fact) {
    --procedure.rule_count;
    procedure.rules_version = generation_;
  }
  procedure.ground_facts.reset();
  procedure.clauses->count_erased();
  if (procedure.clauses->is_wasteful()) compact(procedure);
}

void Database::compact(Procedure& procedure) {
  retire(std::exchange(procedure.clauses, procedure.clauses->without_erased()));
}

void Database::forget(Procedure& procedure) {
  if (procedure.is_dynamic && !marks_.empty()) touched_.push_back({&procedure, procedure.has_asserted_rules});
  procedure.version = procedure.rules_version = ++generation_;
  procedure.has_asserted_rules = false;
  if (procedure.clauses) {
    for (StoredClause* clause : procedure.clauses->in_order()) clause->erased = generation_;
    retire(std::move(procedure.clauses));
  }
  procedure.rule_count = 0;
  procedure.foreign.reset();
  procedure.ground_facts.reset();
  changed(procedure);
}

void Database::changed(Procedure& procedure) {
  if (procedure.is_dynamic && !procedure.in_library && !std::exchange(procedure.was_ever_dynamic, true))
    ever_dynamic_.push_back(&procedure);
  procedure.entry = procedure.stub;
  procedure.stub[0] = Op::Link;
  retire(std::move(procedure.selection));
  if (procedure.is_defined() && std::exchange(procedure.taken_for_library, false)) recompile_rules();
}

void Database::declare_columns(Procedure& procedure) {
  if (!std::exchange(procedure.has_columns, true)) recompile_rules();
}

void Database::prepare_for_updates() {
  if (!std::exchange(expects_updates_, true)) recompile_rules();
}

void Database::recompile_rules() {
  for (const auto& procedure : user_order_) {
    if (procedure->rule_count == 0) continue;
    for (StoredClause* clause : procedure->clauses->in_order()) {
      if (clause->rule) retire(std::move(clause->rule->code));
    }
    procedure->taken_for_library = false;
    changed(*procedure);
  }
}

void Database::load_section(std::string_view text) {
  const Temporaries permanent(symbols(), false);
  if (!standard_operators_) standard_operators_.emplace(symbols());
  TermArena arena;
  Reader reader(text, kNowhere, symbols(), *standard_operators_, arena);
  while (const std::optional<ReadTerm> read = reader.next()) {
    const Term term = read->term;
    const Clause clause = term.is(":-"_atom, 2) ? Clause{term[0], term[1]} : Clause{term, Term::leaf("true"_atom)};
    add_clause(library(clause.head.key()), clause);
  }
}

// What rules call in place of a library predicate that would never get to the end of a cyclic term. The library's own
// calls, and so its loops, go without the check.
Procedure& Database::with_cycles_refused(PredicateKey key, const Catalogue::Entry& listed) {
  const Temporaries permanent(symbols(), false);
  Procedure& checked = library({symbols().atom("$checked " + std::string(symbols().text(key.name))), key.arity});
  if (checked.clauses) return checked;
  TermArena arena;
  const std::vector<Term> arguments = first_variable_terms(key.arity);
  const Value guard = symbols().atom("$" + std::string(listed.guard));
  std::vector<Term> goals;
  for (const char digit : listed.guarded_arguments) goals.push_back(arena.make(guard, {arguments[digit - '1']}));
  goals.push_back(arena.make(key.name, arguments));
  add_clause(checked, {arena.make(checked.key.name, arguments), arena.conjunction(goals)});
  return checked;
}

void Database::link(Procedure& procedure) {
  const Catalogue::Entry* listed = procedure.listing;
  if (procedure.in_library && listed != nullptr && !procedure.clauses) load_section(listed->section);
  const auto run = [&](Op op) { procedure.stub[0] = op; };
  if (procedure.redirection != nullptr) return run(Op::Redirected);
  if (procedure.foreign) return run(Op::Foreign);
  if (procedure.is_dynamic && !procedure.clauses) {
    procedure.clauses = std::make_unique<ClauseSet>(procedure.key.arity, retired_code_);
  }
  if (procedure.clauses) {
    if (procedure.is_dynamic || procedure.clauses->size() > kMostSelectedClauses) return run(Op::Clauses);
    const std::vector<StoredClause*> clauses = procedure.clauses->in_order();
    for (StoredClause* clause : clauses) code_of(procedure, *clause);
    procedure.selection = compile_selection(clauses, procedure.key.arity);
    procedure.entry = (clauses.size() == 1 ? clauses[0]->rule->code : procedure.selection)->words.data();
    return;
  }
  if (listed == nullptr) return run(Op::Undefined);
  if (listed->builtin != nullptr) return run(Op::WholeBuiltin);
  if (listed->instruction) return run(*listed->instruction);
  if (procedure.in_library) return run(Op::Undefined);
  Procedure& original = listed->guard.empty() ? library(procedure.key) : with_cycles_refused(procedure.key, *listed);
  if (original.entry == original.stub) link(original);
  procedure.entry = original.entry;
}

Clause Database::as_terms(const Procedure& procedure, const StoredClause& clause, TermArena& arena) {
  const Heap::Scratch scratch(heap_);
  const Cell* roots = heap_.restore(clause.cells());
  const Cell head = heap_.make(procedure.key.name, {roots, procedure.key.arity});
  std::vector<Cell> variables;
  const Term rule = heap_.to_term(heap_.make(":-"_atom, {head, roots[procedure.key.arity]}), arena, variables);
  return {rule[0], rule[1], static_cast<uint32_t>(variables.size())};
}

void Database::compile(const Procedure& procedure, StoredClause& clause) {
  const Temporaries permanent(symbols(), false);
  if (!clause.rule) clause.rule = std::make_unique<StoredClause::Rule>();
  std::shared_ptr<const WrittenClause> source = clause.rule->source;
  TermArena arena;
  if (!source) {
    const Clause asserted = as_terms(procedure, clause, arena);
    auto made = std::make_shared<WrittenClause>();
    made->terms = {asserted.head, asserted.body};
    made->variable_count = asserted.variable_count;
    source = std::move(made);
  }
  std::shared_ptr<Code> code = compile_clause(*source, procedure, *this, heap_);
  code->source = clause.rule->source;
  need_registers(code->registers);
  for (const auto& goal : code->goals) {
    goal->source = code->source;
    goals_.emplace(goal->goal_number, goal.get());
    need_registers(goal->registers);
  }
  clause.rule->code = std::move(code);
}

const Code* Database::goal(int64_t number) const {
  const auto found = goals_.find(number);
  return found == goals_.end() ? nullptr : found->second;
}

void Database::retire(std::shared_ptr<Code> code) {
  if (!code) return;
  retired_weight_ += code->words.size() + 32;
  retired_code_.push_back(std::move(code));
  heap_.ask_for_attention();
}

void Database::retire(std::unique_ptr<ClauseSet> set) {
  retired_weight_ += set->weight();
  retired_sets_.push_back(std::move(set));
  heap_.ask_for_attention();
}

void Database::release_retired(std::span<const uint64_t> in_use) {
  std::erase_if(retired_sets_, [&](const auto& set) { return !points_into(in_use, set.get(), set.get()); });
  const auto is_running = [&](const auto& code) {
    return points_into(in_use, code->words.data(), code->words.data() + code->words.size());
  };
  // A clause's code stays while a selection can still jump to it.
  std::erase_if(retired_code_, [&](const std::shared_ptr<Code>& code) {
    if (code.use_count() > 1 || is_running(code) || std::ranges::any_of(code->goals, is_running)) return false;
    for (const auto& goal : code->goals) goals_.erase(goal->goal_number);
    return true;
  });
  retired_weight_ = 0;
}

}  // namespace dbcall::prolog
