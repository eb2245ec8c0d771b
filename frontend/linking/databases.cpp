#include "frontend/linking/databases.hpp"

#include <algorithm>

#include "core/labels.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/resolving/resolver.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

bool holds_only_facts(const Predicate& predicate) {
  return !is_only_named(predicate) && std::ranges::all_of(predicate.clauses, &Clause::is_fact);
}

}  // namespace

Databases::Databases(const Resolver& resolver, const SourceSet& sources, SchemaIndex& index)
    : resolver_(resolver), program_(resolver.program()), index_(index), symbols_(resolver.symbols()) {
  Symbols& symbols = symbols_;
  for (Catalog* catalog : sources.described()) databases_.push_back({symbols.atom(catalog->name()), catalog});
  for (const AbsentSource& source : sources.absent) databases_.push_back({symbols.atom(source.name), nullptr, &source});
  for (const Predicate* predicate : program_.labelled(symbols)) {
    const LabelledName parts = split_label(symbols.text(predicate->key.name)).value_or(LabelledName{});
    const Value label = symbols.atom(parts.label);
    const Database* known = find(label);
    Database& database =
        known != nullptr ? databases_[known - databases_.data()] : databases_.emplace_back(Database{label});
    database.predicates.push_back(predicate);
    database.labelled_names.emplace(symbols.atom(parts.name), predicate->key.name);
  }
}

const Database* Databases::find(Value label) const {
  if (!label.is_text()) return nullptr;
  const auto exact = std::ranges::find(databases_, label, &Database::label);
  if (exact != databases_.end()) return &*exact;
  const auto matches = [&](const Database& database) {
    return database.is_source() && match_loosely(symbols_.text(database.label), symbols_.text(label));
  };
  return std::ranges::count_if(databases_, matches) == 1 ? &*std::ranges::find_if(databases_, matches) : nullptr;
}

const Database* Databases::absent() const {
  const auto found = std::ranges::find_if(databases_, [](const Database& next) { return next.absence != nullptr; });
  return found == databases_.end() ? nullptr : &*found;
}

void Databases::require(const Database& database, Position position) const {
  if (database.absence == nullptr) return;
  Problem problem = database.absence->problem;
  if (problem.position == kNowhere) problem.position = position;
  throw Failure(std::move(problem));
}

std::optional<Value> Databases::rule_name(const Database* database, Value name) const {
  if (database == nullptr) return name;
  const auto found = database->labelled_names.find(name);
  return found == database->labelled_names.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Target> Databases::rule_with_columns(const Database* database, Value name) const {
  const std::optional<Value> full = rule_name(database, name);
  const ColumnNames* columns = full ? program_.columns(*full) : nullptr;
  if (columns == nullptr) return std::nullopt;
  return Target{database, name, PredicateKey{*full, static_cast<uint32_t>(columns->names.size())}};
}

std::optional<Target> Databases::rule(const Database* database, Term goal) {
  const std::optional<Value> full = rule_name(database, goal.head);
  if (!full) return std::nullopt;
  const std::optional<Target> named = is_by_name(goal) ? rule_with_columns(database, goal.head) : std::nullopt;
  if (program_.find({*full, goal.arity}) == nullptr || (named && fits(*named, goal))) return named;
  return Target{database, goal.head, PredicateKey{*full, goal.arity}};
}

std::optional<Target> Databases::table(const Database& database, Term goal) {
  if (database.catalog == nullptr) return std::nullopt;
  const std::vector<Target> found = tables(database, goal.head);
  if (found.size() < 2) return found.empty() ? std::nullopt : std::optional(found[0]);
  std::vector<std::string> names(found.size());
  std::ranges::transform(found, names.begin(), [&](const Target& next) { return text_of(next); });
  throw Failure(ambiguity(goal, names, true, symbols_));
}

std::optional<Target> Databases::target(const Database& database, Term goal) {
  const std::optional<Target> own = rule(&database, goal);
  const Predicate* predicate = own && own->rule ? program_.find(*own->rule) : nullptr;
  const bool is_sure =
      own && predicate != nullptr && !is_only_named(*predicate) && (!is_by_name(goal) || fits(*own, goal));
  if (is_sure) return own;
  require(database, goal.position);
  const std::optional<Target> stored = table(database, goal);
  return stored && (!own || fits(*stored, goal)) ? stored : own;
}

std::vector<Target> Databases::tables(const Database& database, std::optional<Value> name) {
  std::vector<Target> found;
  if (name && !name->is_text()) return found;
  if (database.catalog != nullptr) {
    const NameIndex& names = index_.tables(*database.catalog);
    const auto add = [&](size_t table) { found.push_back({&database, symbols_.atom(names.name(table))}); };
    if (name) std::ranges::for_each(names.find(symbols_.text(*name)), add);
    for (size_t table = 0; !name && table < names.size(); ++table) add(table);
    // Each kind of source lists its tables in an order of its own.
    std::ranges::sort(found, {}, [&](const Target& next) { return symbols_.text(next.name); });
  } else if (database.absence == nullptr) {
    for (const Predicate* predicate : database.predicates) {
      const Value own = symbols_.atom(split_label(symbols_.text(predicate->key.name)).value_or(LabelledName{}).name);
      if ((!name || own == *name) && holds_only_facts(*predicate)) found.push_back({&database, own, predicate->key});
    }
  }
  return found;
}

TableRef Databases::describe(const Target& target) const {
  return target.rule ? nullptr : target.database->catalog->describe(std::string(symbols_.text(target.name)));
}

const NameIndex* Databases::columns(const Target& target) {
  if (!target.rule) return &index_.columns(describe(target));
  const ColumnNames* declared = program_.columns(target.rule->name);
  if (declared == nullptr || declared->names.size() != target.rule->arity) return nullptr;
  return &rule_columns_.try_emplace(declared, declared->names).first->second;
}

bool Databases::fits(const Target& target, Term goal) {
  const NameIndex* names = columns(target);
  if (!is_by_name(goal)) return goal.arity == (target.rule ? target.rule->arity : names->size());
  return names != nullptr && std::ranges::all_of(goal.arguments(), [&](Term argument) {
           return argument[0].is_variable() || !names->find(column_text(argument[0], symbols_)).empty();
         });
}

Value Databases::spelling(const Target& target) {
  if (target.rule) return target.name;
  const NameIndex& names = index_.tables(*target.database->catalog);
  return symbols_.atom(names.spelling(names.find(symbols_.text(target.name))[0]));
}

std::string Databases::text_of(const Target& target) {
  const std::string name = write_constant(spelling(target), symbols_);
  return target.database == nullptr ? name : write_constant(target.database->label, symbols_) + ":" + name;
}

}  // namespace dbcall
