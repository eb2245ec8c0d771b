#include "frontend/resolving/resolver.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/labels.hpp"
#include "core/limits.hpp"
#include "core/sequences.hpp"
#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/resolving/column_binder.hpp"
#include "frontend/resolving/materialized.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

struct Match {
  Catalog* catalog;
  const NameIndex* tables;
  size_t index;

  TableRef describe() const { return catalog->describe(tables->name(index)); }
  std::string labelled(Symbols& symbols) const {
    return written(catalog->name(), symbols) + ":" + written(tables->spelling(index), symbols);
  }
};

std::vector<Match> tables_named(std::string_view name, std::span<Catalog* const> catalogs, SchemaIndex& index) {
  std::vector<Match> matches;
  for (Catalog* catalog : catalogs) {
    const NameIndex& tables = index.tables(*catalog);
    for (const size_t table : tables.find(name)) matches.push_back({catalog, &tables, table});
  }
  return matches;
}

std::optional<TableGoal> bind_goal(Term goal, std::span<Catalog* const> catalogs, SchemaIndex& index,
                                   Symbols& symbols) {
  const std::vector<Match> matches = tables_named(symbols.text(goal.head), catalogs, index);
  if (matches.empty()) return std::nullopt;
  if (matches.size() == 1) return ColumnBinder(matches[0].describe(), index, symbols).bind(goal);
  std::vector<std::string> names(matches.size());
  std::ranges::transform(matches, names.begin(), [&](const Match& match) { return match.labelled(symbols); });
  throw Failure(ambiguity(goal, names, matches.front().catalog == matches.back().catalog, symbols));
}

}  // namespace

std::vector<TableRef> tables_of(const TableGoal& goal) {
  std::vector<TableRef> tables{goal.table};
  for (const TableGoal::Link& link : goal.links) {
    for (TableRef& table : tables_of(link.target)) add_once(tables, std::move(table));
  }
  return tables;
}

Resolver::Resolver(const Program& program, const Library& library, SourceSet sources, Symbols& symbols,
                   const Limits* limits)
    : program_(program),
      library_(library),
      sources_(std::move(sources)),
      symbols_(symbols),
      limits_(limits),
      index_(std::make_unique<SchemaIndex>()),
      linker_(std::make_unique<Linker>(*this, sources_, *index_)) {}

Resolver::~Resolver() = default;

const Predicate* Resolver::predicate(PredicateKey key) const {
  const Predicate* found = linker_->predicate(key);
  if (found != nullptr) check_limits(key);
  return found;
}

void Resolver::check_limits(PredicateKey key) const {
  if (limits_ != nullptr && limits_->should_stop()) limits_->stop(write_key(key, symbols_));
}

std::optional<TableGoal> Resolver::table_goal(Term goal) const {
  if (!goal.is_callable() || is_control(goal.key())) return std::nullopt;
  if (goal.is(":"_atom, 2)) return labelled_goal(goal[0], goal[1]);
  const bool is_rule = program_.find(goal.key()) != nullptr;
  // Unlike the rest of the library, ask/4 gives way to a table that it could be mistaken for.
  const bool hides_ask = is_ask(goal.key(), symbols_) &&
                         std::ranges::any_of(tables_named("ask", catalogs(), *index_), [&](const Match& match) {
                           return match.describe()->columns.size() == goal.arity;
                         });
  if ((is_rule || (library_.find(goal.key()) && !hides_ask)) && !names_columns(goal, is_rule)) return std::nullopt;
  return bind_goal(goal, catalogs(), *index_, symbols_);
}

std::optional<TableGoal> Resolver::plain_table_goal(Term goal) const {
  try {
    return table_goal(goal);
  } catch (const Stopped&) {
    throw;
  } catch (const Failure&) {
    return std::nullopt;
  }
}

// Whether a goal that a rule or the library would take is meant for a table. One right column is enough against the
// library, so that a slip in another is reported, where member/2 would just fail.
bool Resolver::names_columns(Term goal, bool is_rule) const {
  if (!has_only_column_forms(goal)) return false;
  return std::ranges::any_of(tables_named(symbols_.text(goal.head), catalogs(), *index_), [&](const Match& match) {
    return ColumnBinder(match.describe(), *index_, symbols_).count_named_columns(goal) >= (is_rule ? goal.arity : 1);
  });
}

std::optional<TableGoal> Resolver::labelled_goal(Term label, Term goal) const {
  if (label.is_variable() || goal.is_variable() || wraps_goal(goal)) return std::nullopt;
  if (!label.is_callable() || label.is_compound()) throw Failure("expected the name of a source", label.position);
  if (!goal.is_callable()) throw Failure("expected a goal after the label", goal.position);
  const std::string_view name = symbols_.text(label.head);
  std::vector<std::string> names(catalogs().size());
  std::ranges::transform(catalogs(), names.begin(), &Catalog::name);
  const NameIndex sources(names);
  const std::span<const size_t> found = sources.find(name);
  const bool is_predicate = is_control(goal.key()) || program_.find(goal.key()) != nullptr || library_.find(goal.key());

  if (found.size() != 1) {
    // The module prefixes of programs that were written for another Prolog.
    if (name == "user" || name == "system" || (is_predicate && !names_columns(goal, false))) return std::nullopt;
    for (const Database& database : linker_->databases().all()) names.emplace_back(symbols_.text(database.label));
    throw Failure(unknown_source(label, names, symbols_));
  }
  const std::span<Catalog* const> source(&catalogs()[found[0]], 1);
  const auto takes_it = [&](const Match& match) {
    return is_column_form(goal[0]) || match.describe()->columns.size() == 1;
  };
  if (goal.is("call"_atom, 1) && std::ranges::none_of(tables_named("call", source, *index_), takes_it))
    return std::nullopt;
  if (std::optional<TableGoal> bound = bind_goal(goal, source, *index_, symbols_)) {
    bound->position = label.position;
    return bound;
  }
  const std::string_view table = symbols_.text(goal.head);
  const std::vector<Match> elsewhere = tables_named(table, catalogs(), *index_);
  throw Failure(fmt::format("the source {} has no table {}", written(name, symbols_), written(table, symbols_)),
                goal.position,
                !elsewhere.empty() ? fmt::format("Did you mean {}?", elsewhere[0].labelled(symbols_))
                : is_predicate     ? "This predicate belongs to no source: call it without the label."
                                   : suggestion(table, index_->tables(*source[0]).spellings(), symbols_));
}

std::optional<Problem> Resolver::clash(const Predicate& predicate) const {
  if (is_only_named(predicate)) return std::nullopt;
  const std::string_view name = symbols_.text(predicate.key.name);
  const std::optional<LabelledName> parts = split_label(name);
  for (const Match& match : tables_named(parts ? parts->name : name, sources_.described(), *index_)) {
    if (parts && !match_loosely(parts->label, match.catalog->name())) continue;
    const Materialization* owner =
        materialization_of(*match.catalog, match.tables->name(match.index), program_, symbols_);
    if (owner != nullptr && owner->predicate == predicate.key) continue;
    if (match.describe()->columns.size() != predicate.key.arity) continue;
    const std::string table = match.labelled(symbols_);
    return Problem{fmt::format("{} has the name and arity of the table {}", write_key(predicate.key, symbols_), table),
                   position_of(predicate),
                   fmt::format("Give the rule another name, or a label of its own, as in my:{}.",
                               written(parts ? parts->name : name, symbols_))};
  }
  return std::nullopt;
}

}  // namespace dbcall
