#pragma once

#include <doctest/doctest.h>

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "frontend/analysis/call_graph.hpp"
#include "frontend/loading/loader.hpp"

namespace dbcall::test {

using Lines = std::vector<std::string>;

// Tables that exist only as descriptions. A column named `day` is a date, and the others are integers.
class FakeCatalog : public Catalog {
 public:
  explicit FakeCatalog(std::string name) : name_(std::move(name)) {}
  void add(const std::string& table, const Lines& columns, std::vector<ForeignKey> keys = {});

  const std::string& name() const override { return name_; }
  DialectKind dialect() const override { return DialectKind::Sqlite; }
  const Lines& table_names() override;
  TableRef describe(const std::string& table_name) override;
  double estimated_rows(const Table& /*table*/) override { return 0; }
  bool holds_nulls(const Table& /*table*/, size_t /*column*/) override { return false; }
  bool holds_irregular_text(const Table& /*table*/, size_t /*column*/) override { return false; }

  size_t listings = 0;
  size_t descriptions = 0;
  bool is_down = false;

 private:
  std::string name_;
  Lines names_;
  std::map<std::string, TableRef> tables_;
};

// The whole front end, over a small library and the source `shop`. It records what the loader announces.
class Frontend : public Library, public LoadListener {
 public:
  explicit Frontend(const std::string& rules = "");

  Term goal(const std::string& text) { return loader.read_query("goal", text).goal; }
  std::string canonical(Term term) const;
  std::string write(Term term) const;
  // line:column: message [hint]
  std::string describe(const Problem& problem) const;
  // Each on a line of its own.
  std::string describe(const std::vector<Problem>& problems) const;
  std::string log() const { return events_; }
  Resolver resolver();

  std::optional<LibraryPredicate> find(PredicateKey key) const override;
  std::vector<PredicateKey> keys() const override;
  void added(const Clause& clause) override;
  void declared_dynamic(PredicateKey key) override;
  void cleared(PredicateKey key) override;
  void declared_source(const SourceDirective& source) override;
  void directive(const Query& goal) override;
  void query(const Query& goal) override;
  void problem(const Problem& problem) override;

  Symbols symbols;
  Operators operators{symbols};
  SourceMap texts;
  Program program;
  Loader loader{program, texts, symbols, operators, *this, *this};
  std::deque<FakeCatalog> catalogs;
  bool logs_clauses = true;

 private:
  std::unordered_map<PredicateKey, LibraryPredicate> library_;
  std::string events_;
};

std::string repeated(std::string_view text, size_t count);

}  // namespace dbcall::test
