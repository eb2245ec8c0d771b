#include "session/describing/name_listing.hpp"

#include <set>

#include "core/labels.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/resolving/schema_index.hpp"

namespace dbcall {
namespace {

std::string_view unquoted(std::string_view name) {
  const bool is_quoted =
      name.size() >= 2 && (name.front() == '\'' || name.front() == '"') && name.back() == name.front();
  return is_quoted ? name.substr(1, name.size() - 2) : name;
}

class NameListing {
 public:
  NameListing(Workspace& workspace, GoalContext& context, std::string_view label)
      : workspace_(workspace), context_(context), label_(label) {}

  void add_labels() {
    each_rule([&](std::string_view label, std::string_view /*name*/, PredicateKey /*key*/) {
      if (!label.empty()) add(label);
    });
    each_source([&](Catalog& source) { add(source.name()); });
    for (const AbsentSource& source : context_.resolver().absent_sources()) add(source.name);
  }

  void add_rules() {
    each_rule([&](std::string_view label, std::string_view name, PredicateKey key) {
      if (label == label_) add(name, key.arity);
    });
  }

  void add_library() {
    if (!label_.empty()) return;
    for (const PredicateKey key : workspace_.machine.keys()) add(workspace_.symbols.text(key.name), key.arity);
    // These are no predicates of the engine's library.
    for (const PredicateKey key : dictionary_predicates(workspace_.symbols))
      add(split_label(workspace_.symbols.text(key.name))->name, key.arity);
    add("row", 2);
    add("algebra", 2);
    add("refresh");
  }

  void add_tables() {
    each_source([&](Catalog& source) {
      for (const std::string& name : index_.tables(source).spellings()) add(name);
    });
  }

  void add_columns(std::string_view table) {
    each_rule([&](std::string_view label, std::string_view name, PredicateKey key) {
      const ColumnNames* columns = workspace_.program.columns(key.name);
      if (columns == nullptr || label != label_ || name != table) return;
      for (const std::string& column : columns->names) add(column);
    });
    each_source([&](Catalog& source) {
      const NameIndex& tables = index_.tables(source);
      for (const size_t match : tables.find(table)) {
        for (const std::string& name : index_.columns(source.describe(tables.name(match))).spellings()) add(name);
      }
    });
  }

  std::vector<Name> names() const {
    std::vector<Name> all;
    all.reserve(found_.size());
    for (const auto& [text, arity] : found_) all.push_back({text, arity});
    return all;
  }

 private:
  void add(std::string_view name, size_t arity = 0) { found_.emplace(written(name, workspace_.symbols), arity); }

  template <typename Visit>
  void each_rule(Visit visit) const {
    std::vector<PredicateKey> keys = workspace_.machine.dynamic_predicates();
    for (const Predicate& predicate : workspace_.program.predicates()) {
      if (!predicate.clauses.empty() || predicate.tabling) keys.push_back(predicate.key);
    }
    for (const PredicateKey key : keys) {
      const std::string name(workspace_.symbols.text(key.name));
      const LabelledName parts = split_label(name).value_or(LabelledName{"", name});
      if (!parts.name.starts_with('$')) visit(parts.label, parts.name, key);
    }
  }

  // What cannot be read has no names to offer.
  template <typename Visit>
  void each_source(Visit visit) {
    for (Catalog* source : context_.resolver().catalogs()) {
      try {
        if (label_.empty() || source->name() == label_) visit(*source);
      } catch (const Stopped&) {
        throw;
      } catch (const Failure&) {
        continue;
      }
    }
  }

  Workspace& workspace_;
  GoalContext& context_;
  std::string_view label_;
  SchemaIndex index_;
  std::set<std::pair<std::string, size_t>> found_;
};

}  // namespace

std::vector<Name> list_names(Workspace& workspace, GoalContext& context, Name::Kind kind, std::string_view label,
                             std::string_view table) {
  NameListing listing(workspace, context, unquoted(label));
  switch (kind) {
    case Name::Kind::Label: listing.add_labels(); break;
    case Name::Kind::Rule: listing.add_rules(); break;
    case Name::Kind::Library: listing.add_library(); break;
    case Name::Kind::Table: listing.add_tables(); break;
    case Name::Kind::Column: listing.add_columns(unquoted(table)); break;
  }
  return listing.names();
}

}  // namespace dbcall
