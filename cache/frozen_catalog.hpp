#pragma once

#include <functional>
#include <map>

#include "core/schema.hpp"

namespace dbcall {

// The names and definitions that a source had when a snapshot was taken, also of what the snapshot leaves out.
class FrozenCatalog : public Catalog {
 public:
  // `source` is called only to describe a table for the first time.
  explicit FrozenCatalog(std::function<Catalog&()> source)
      : source_(std::move(source)),
        name_(source_().name()),
        dialect_(source_().dialect()),
        names_(source_().table_names()) {}

  const std::string& name() const override { return name_; }
  DialectKind dialect() const override { return dialect_; }
  const std::vector<std::string>& table_names() override { return names_; }
  TableRef describe(const std::string& table_name) override {
    const auto known = tables_.find(table_name);
    return known != tables_.end() ? known->second
                                  : tables_.emplace(table_name, source_().describe(table_name)).first->second;
  }

  double estimated_rows(const Table& table) override { return source_().estimated_rows(table); }
  bool holds_nulls(const Table& table, size_t column) override { return source_().holds_nulls(table, column); }
  bool holds_irregular_text(const Table& table, size_t column) override {
    return source_().holds_irregular_text(table, column);
  }

 private:
  std::function<Catalog&()> source_;
  std::string name_;
  DialectKind dialect_;
  std::vector<std::string> names_;
  std::map<std::string, TableRef> tables_;
};

}  // namespace dbcall
