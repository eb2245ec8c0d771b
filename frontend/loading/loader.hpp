#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <unordered_set>
#include <vector>

#include "core/source_setting.hpp"
#include "frontend/library.hpp"
#include "frontend/program.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall {

// A goal, with what is needed to name its answers.
struct Query {
  Term goal;
  std::vector<std::string_view> variable_names;  // one for each variable
  std::string_view text = {};                    // as written
};

// What `:- source` says.
struct SourceDirective {
  std::string name;
  std::string address;               // a relative path is already resolved against the rule file
  std::string environment_variable;  // for env(Name), in place of the address
  std::string schema;
  Position position = kNowhere;
  std::vector<SourceSetting> settings = {};  // its other options
};

// What a rule file asks for, in the order that it asks.
class LoadListener {
 public:
  virtual ~LoadListener() = default;
  // The Program already holds the clause.
  virtual void added(const Clause& clause) = 0;
  virtual void declared_dynamic(PredicateKey key) = 0;
  virtual void declared_columns(PredicateKey /*key*/) {}
  // Its file is being read again, and the Program has dropped the predicate's clauses. Its dynamic declaration
  // and the clauses that other files gave it are then announced again.
  virtual void cleared(PredicateKey key) = 0;
  virtual void declared_source(const SourceDirective& source) = 0;
  // A directive is about to read another rule file. A Failure refuses that, and is told as a problem.
  virtual void asked_for_file(Position /*position*/) {}
  // `:- Goal.` that is no declaration; and initialization(Goal), once its file is read.
  virtual void directive(const Query& goal) = 0;
  // `?- Goal.`
  virtual void query(const Query& goal) = 0;
  // Called often while `file` is read. What it throws ends the load.
  virtual void check_limits(std::string_view /*file*/) {}
  // An error or a warning. Loading goes on with the next clause.
  virtual void problem(const Problem& problem) = 0;
};

// Reads rule files into a Program.
class Loader {
 public:
  Loader(Program& program, SourceMap& texts, Symbols& symbols, Operators& operators, const Library& library,
         LoadListener& listener);

  // Throws Failure if the file cannot be read. The .pl is optional. Called from a directive, it looks beside the file
  // that is being read. What the listener throws passes through.
  void load_file(const std::filesystem::path& path);
  void load_text(std::string name, std::string text);
  // Throws Failure on a syntax error.
  Query read_query(const SourceMap::File& text, TermArena& arena);
  // The same for a goal that lasts as long as the program.
  Query read_query(std::string name, std::string text);

  // Returns what puts the Program back as it is now, and tells the listener of each predicate that this changes.
  std::function<void()> checkpoint();

 private:
  // What one reading of a file added, with the files that it includes.
  struct Contribution {
    std::vector<const SourceMap::File*> texts;
    std::unordered_set<PredicateKey> predicates;
    std::vector<PredicateKey> tabled;
    std::vector<Value> with_columns;
    bool in_progress = false;
  };
  enum class Mode : uint8_t { Consult, Once, Include };
  class FileLoader;

  void load(const std::filesystem::path& path, std::string text, Mode mode, Position position);
  void withdraw(Contribution& contribution);

  Program& program_;
  SourceMap& texts_;
  Symbols& symbols_;
  Operators& operators_;
  const Library& library_;
  LoadListener& listener_;
  std::map<std::filesystem::path, Contribution> files_;
  std::unordered_set<Value> rule_names_;  // of all the named rules that there have been
  FileLoader* current_ = nullptr;
};

}  // namespace dbcall
