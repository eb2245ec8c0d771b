#pragma once

#include <optional>
#include <unordered_set>

#include "core/limits.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/loading/goal_rewriter.hpp"
#include "frontend/loading/loader.hpp"
#include "frontend/syntax/reader.hpp"

namespace dbcall {

// One reading of one text. While it lives, it is the loader's current one.
class Loader::FileLoader {
 public:
  FileLoader(Loader& loader, const SourceMap::File& file, std::filesystem::path folder, Contribution& contribution,
             Mode mode);
  ~FileLoader();
  FileLoader(const FileLoader&) = delete;
  FileLoader& operator=(const FileLoader&) = delete;

  void run();

  const std::filesystem::path& folder() const { return folder_; }
  Contribution& contribution() const { return contribution_; }
  // How many files are being read, with this one.
  size_t depth() const { return outer_ == nullptr ? 1 : outer_->depth() + 1; }

 private:
  // Turns a Failure into a reported problem, unless it is a limit or an interrupt, which ends the load.
  template <typename Action>
  bool attempt(Action&& action) {
    try {
      action();
      return true;
    } catch (const Stopped&) {
      throw;
    } catch (const Failure& failure) {
      loader_.listener_.problem(failure.problem());
      return false;
    }
  }

  void add_clause(ReadTerm& read);
  void warn_of_expansion(Term head) const;
  Clause make_clause(ReadTerm& read);
  Term make_head(const LabelledClause& parts) const;
  void check_head(Term head) const;
  void check_declarable(PredicateKey key, Position position) const;
  std::optional<Query> make_query(Term goal, const ReadTerm& read);
  bool defines(PredicateKey key);

  // In directives.cpp.
  using Declaration = void (FileLoader::*)(Term directive, const ReadTerm& read);
  void run_directive(const ReadTerm& read);
  Declaration find_declaration(Term directive) const;
  void declare_dynamic(Term directive, const ReadTerm& read);
  void declare_columns(Term directive, const ReadTerm& read);
  void declare_operators(Term directive, const ReadTerm& read);
  void declare_module(Term directive, const ReadTerm& read);
  void declare_source(Term directive, const ReadTerm& read);
  void declare_initialization(Term directive, const ReadTerm& read);
  void set_flag(Term directive, const ReadTerm& read);
  void load_files(Term directive, const ReadTerm& read);
  void refuse(Term directive, const ReadTerm& read);
  void accept(Term directive, const ReadTerm& read);

  // In tabling_directives.cpp.
  void declare_tabled(Term directive, const ReadTerm& read);
  void declare_forward(Term directive, const ReadTerm& read);
  void declare_tabling(PredicateKey key, Tabling tabling);

  // In reaction_directives.cpp.
  bool is_named_rule(Term term) const;
  void add_named_rule(const ReadTerm& read);
  void check_name_is_free(const NamedRule& rule);
  Term named_rule_part(Term goal);
  void declare_conflict_policy(Term directive, const ReadTerm& read);
  void declare_strategy(Term directive, const ReadTerm& read);
  void declare_materialized(Term directive, const ReadTerm& read);

  Loader& loader_;
  FileLoader* outer_;
  const SourceMap::File& file_;
  std::filesystem::path folder_;
  Contribution& contribution_;
  Mode mode_;
  Reader reader_;
  GoalRewriter rewriter_;
  std::vector<Query> initializations_;
  std::optional<std::unordered_set<PredicateKey>> heads_;  // of the whole text; read only if needed
};

}  // namespace dbcall
