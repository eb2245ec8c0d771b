#include "frontend/linking/dictionary.hpp"

#include <algorithm>
#include <array>

#include "core/labels.hpp"

namespace dbcall {
namespace {

// By arity, from 2.
constexpr std::array<std::string_view, 4> kNames{"db_table", "db_key", "db_column", "db_foreign_key"};
constexpr uint32_t kTable = 2;
constexpr uint32_t kKey = 3;
constexpr uint32_t kColumn = 4;
constexpr std::string_view kLabel = "system";

bool has_entry(std::string_view name, uint32_t arity) {
  return arity >= kTable && arity - kTable < kNames.size() && kNames[arity - kTable] == name;
}

class Lookup {
 public:
  Lookup(Row arguments, Databases& databases)
      : databases_(databases), symbols_(databases.symbols()), arguments_(arguments) {
    for (const Value argument : arguments) patterns_.push_back(arena_.from_value(argument, symbols_));
    rows_ = std::make_shared<Relation>(variables_of(arena_.list(patterns_)).size());
  }

  RelationRef run() {
    const Database* only = databases_.find(arguments_[0]);
    for (const Database& database : databases_.all()) {
      if (!arguments_[0].is_variable() && &database != only) continue;
      databases_.require(database, kNowhere);
      const auto name = arguments_[1].is_variable() ? std::nullopt : std::optional(arguments_[1]);
      for (const Target& table : databases_.tables(database, name)) add_entries(table);
    }
    return rows_;
  }

 private:
  void add_entries(const Target& target) {
    if (arguments_.size() == kTable) return add(target, {});
    const TableRef table = databases_.describe(target);
    if (arguments_.size() == kColumn) return add_columns(target, table);
    if (!table) return;
    const auto names_of = [&](const std::vector<size_t>& columns) {
      std::vector<std::string> names(columns.size());
      std::ranges::transform(columns, names.begin(), [&](size_t column) { return table->columns[column].name; });
      return list(names);
    };
    // Sources list these in orders of their own.
    if (arguments_.size() == kKey) {
      std::vector<std::vector<size_t>> keys = table->keys;
      std::ranges::sort(keys, {}, [&](const auto& key) { return std::pair(key != table->primary_key, key); });
      keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
      for (const std::vector<size_t>& key : keys) add(target, {names_of(key)});
      return;
    }
    std::vector<ForeignKey> keys = table->foreign_keys;
    std::ranges::sort(keys, {}, [](const ForeignKey& key) { return std::tie(key.columns, key.target); });
    for (const ForeignKey& key : keys) add(target, {names_of(key.columns), text(key.target), list(key.target_columns)});
  }

  void add_columns(const Target& target, const TableRef& table) {
    const NameIndex* names = databases_.columns(target);
    if (names == nullptr) return;
    const auto add_column = [&](size_t column) {
      add(target, {text(names->name(column)), text(table ? table->columns[column].declared_type : "")});
    };
    if (arguments_[2].is_text()) std::ranges::for_each(names->find(symbols_.text(arguments_[2])), add_column);
    for (size_t column = 0; arguments_[2].is_variable() && column < names->size(); ++column) add_column(column);
  }

  void add(const Target& target, std::vector<Term> entry) {
    entry.insert(entry.begin(), {Term::leaf(target.database->label), Term::leaf(target.name)});
    std::vector<Value> solution(rows_->width(), Value::variable(0));
    for (size_t i = 0; i < entry.size(); ++i) {
      if (!match(patterns_[i], entry[i], solution)) return;
    }
    rows_->add(solution);
  }

  // An entry is no deeper than a key has columns.
  bool match(Term pattern, Term value, std::vector<Value>& solution) {
    if (pattern.is_variable()) {
      Value& slot = solution[pattern.head.index()];
      if (slot.is_variable()) slot = to_value(value, symbols_);
      return slot == to_value(value, symbols_);
    }
    if (value.is(kListCell, 2))
      return pattern.is(kListCell, 2) && match(pattern[0], value[0], solution) && match(pattern[1], value[1], solution);
    if (pattern.is_compound() || !pattern.head.is_text() || !value.head.is_text()) return pattern.key() == value.key();
    return match_loosely(symbols_.text(pattern.head), symbols_.text(value.head));
  }

  Term text(std::string_view name) { return Term::leaf(symbols_.atom(name)); }
  Term list(const std::vector<std::string>& names) {
    std::vector<Term> items(names.size());
    std::ranges::transform(names, items.begin(), [&](const std::string& name) { return text(name); });
    return arena_.list(items);
  }

  Databases& databases_;
  Symbols& symbols_;
  Row arguments_;
  TermArena arena_;
  std::vector<Term> patterns_;
  std::shared_ptr<Relation> rows_;
};

}  // namespace

std::vector<PredicateKey> dictionary_predicates(Symbols& symbols) {
  std::vector<PredicateKey> keys;
  for (uint32_t i = 0; i < kNames.size(); ++i)
    keys.push_back({labelled_name(symbols.atom(kLabel), symbols.atom(kNames[i]), symbols), kTable + i});
  return keys;
}

std::optional<PredicateKey> dictionary_predicate(PredicateKey written, Symbols& symbols) {
  if (!has_entry(symbols.text(written.name), written.arity)) return std::nullopt;
  return dictionary_predicates(symbols)[written.arity - kTable];
}

bool is_dictionary_predicate(PredicateKey key, const Symbols& symbols) {
  const std::optional<LabelledName> parts = split_label(symbols.text(key.name));
  return parts && parts->label == kLabel && has_entry(parts->name, key.arity);
}

RelationRef read_dictionary(Row arguments, Databases& databases) { return Lookup(arguments, databases).run(); }

}  // namespace dbcall
