#pragma once

#include <deque>
#include <set>

#include "cache/answer_cache.hpp"
#include "cache/conclusions.hpp"
#include "dbcall/session.hpp"
#include "engine/coupling/top_down.hpp"
#include "session/cell_context.hpp"
#include "session/embedding/native_predicates.hpp"
#include "session/loading/load_history.hpp"
#include "session/printing.hpp"
#include "session/questions/questions.hpp"
#include "session/sources/sources.hpp"

namespace dbcall {

class GoalContext;
struct Reactor;

// What a session holds from one goal to the next. It loads rule files, and is the Prolog engine's host.
class Workspace : private Host, private LoadListener {
 public:
  Workspace(Options session_options, Limits& session_limits);

  // Throws Error with all of the file's errors, or Failure if it cannot be read.
  void load(const RuleText& rules);
  // The same for a user, whose constraints judge the change once the session is in use. A goal may be running.
  void consult_rules(const RuleText& rules);
  // Returns what takes back the loads that follow, but for their directives.
  std::function<void()> checkpoint();
  // Drops all that was worked out from them.
  void forget_rules();
  // Its terms and its text last until it is forgotten, which each method of a Session does with those that it has read.
  Query read_goal(const Goal& goal);
  size_t goals_read() const { return goals_read_.size(); }
  void forget_goals_after(size_t count);
  const std::vector<Query>& file_goals() const { return file_goals_; }

  Diagnostic diagnostic(const Problem& problem) const;
  Error error(const std::vector<Problem>& problems) const;
  // Gives the same warning only once.
  void warn(const Problem& problem);
  void forget_source(const Source& source);
  // The same for a change that no transaction of this session made.
  void source_changed(const Source& source);
  void schemas_changed();
  // Made anew after drop_reactor().
  std::shared_ptr<Reactor> reactor();
  void drop_reactor() { reactor_.reset(); }

  Options options;
  Symbols symbols;
  Operators operators{symbols};
  const detail::CellContext cells{symbols, operators};
  SourceMap texts;
  Limits& limits;
  Program program;
  Machine machine{symbols, operators, limits, *this};
  NativePredicates natives{machine, program, symbols, cells, limits};
  Sources sources;
  Fetcher fetcher{limits};
  AnswerCache answers;
  Conclusions conclusions{[this](PredicateKey key) { return version_of(machine, key); }};
  Questions questions{*this};
  LoadHistory history{machine};
  Printing printing;

  GoalContext* running = nullptr;  // the innermost goal
  bool refresh_requested = false;
  bool is_in_use = false;           // its first rules are loaded
  size_t constraint_checks = 0;     // in this goal
  uint64_t commits = 0;             // that wrote to a source
  uint64_t epoch = 0;               // see Reasoner
  bool depends_on_schemas = false;  // conclusions may rest on which tables and columns there are

 private:
  void write_output(std::string_view text) override;
  void write_error(std::string_view text) override;
  void consult(std::string_view path) override;
  std::optional<PredicateKey> stand_in(Term goal) override;
  Problem unknown(Term goal) override;
  bool evaluates_atoms() const override { return sources.empty(); }
  std::string running_goal() const override;
  bool makes_dynamic(PredicateKey key) override;
  void abolish_tables() override;

  void added(const Clause& clause) override;
  void declared_dynamic(PredicateKey key) override { machine.declare_dynamic(key); }
  void declared_columns(PredicateKey key) override { machine.declare_columns(key); }
  void cleared(PredicateKey key) override { machine.forget(key); }
  void declared_source(const SourceDirective& source) override;
  void directive(const Query& goal) override;
  void query(const Query& goal) override { file_goals_.push_back(goal); }
  void check_limits(std::string_view file) override { limits.check(file); }
  void problem(const Problem& problem) override;

  void load_for_user(const RuleText& rules);
  void limit_loading();

  struct ReadGoal {
    Position start = kNowhere;
    Position end = kNowhere;
    TermArena arena;
  };

  Loader loader_{program, texts, symbols, operators, natives, *this};
  std::vector<Query> file_goals_;
  std::deque<ReadGoal> goals_read_;
  std::optional<Limits::Pause> stopped_clock_;  // until the next goal starts it
  std::vector<Problem> load_errors_;
  std::set<std::pair<Position, std::string>> warned_;
  bool defines_refresh_ = true;
  std::shared_ptr<Reactor> reactor_;
};

}  // namespace dbcall
