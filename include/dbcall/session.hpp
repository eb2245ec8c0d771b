#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "dbcall/answer.hpp"
#include "dbcall/datum.hpp"
#include "dbcall/error.hpp"
#include "dbcall/predicate.hpp"
#include "dbcall/question.hpp"
#include "dbcall/table_description.hpp"

namespace dbcall {

enum class Coupling : uint8_t { Tight, Loose, Naive };

// Where recursion runs. Database is in the source wherever it can, and the rest in memory.
enum class Place : uint8_t { Auto, Local, Database };

// What goals may do to sources. A DryRun makes every change and every check, and then rolls back.
enum class Access : uint8_t { ReadOnly, Write, DryRun };

// How a proof is written: for people, or for Graphviz.
enum class Notation : uint8_t { Text, Dot };

struct SourceOption {
  std::string name;     // if empty: `db` for the first source, then the file's stem or the database's name
  std::string address;  // an SQLite file, a postgresql:// URI, a CSV or TSV file, or a folder of them
};

struct Options {
  std::vector<SourceOption> sources = {};
  Coupling coupling = Coupling::Tight;
  std::vector<std::string> disabled_passes = {};  // from Session::passes()
  double timeout_seconds = 0;                     // for each goal; 0 is no limit
  size_t max_memory = 0;                          // of the whole process, in bytes; 0 is most of the machine's
  std::function<void(const Diagnostic&)> on_warning = {};
  std::function<void(std::string_view)> on_output = {};        // what write/1 and format/2 print
  std::function<void(std::string_view)> on_error_output = {};  // what they print to user_error
  Place place = Place::Auto;
  size_t threads = 0;  // the most that a goal uses; 0 is one for each core
  std::vector<PresetAnswer> answers = {};
  // Returns what the user typed, or nothing at the end of input.
  std::function<std::optional<std::string>(const Question&)> on_question = {};
  Access access = Access::ReadOnly;
  size_t max_firings = 1'000'000;  // of rules, in one transaction
  // In a dry run, a line for each row that would change.
  std::function<void(std::string_view)> on_change = {};
  // A line for each firing of a rule, with its cause.
  std::function<void(std::string_view)> on_trace = {};
};

// A goal as text, without its full stop, or one of Session::file_goals().
struct Goal {
  std::string text;
  std::string origin = "goal";  // stands for the file in diagnostics
  size_t file_goal = 0;         // set by the session
  std::vector<Parameter> parameters = {};
};

struct Stats {
  size_t statements = 0;
  size_t rows_fetched = 0;
  size_t cache_hits = 0;
  size_t constraint_checks = 0;
  size_t answers = 0;
  double milliseconds = 0;
};

// How far the work has come, in the method that is running or that ran last.
struct Progress {
  size_t rows_read = 0;
  size_t round = 0;  // of all its recursions together
  size_t facts_derived = 0;
};

// Something that a goal can name.
struct Name {
  enum class Kind : uint8_t { Label, Rule, Library, Table, Column };

  std::string text;  // as a rule would write it
  size_t arity = 0;  // of a Rule or a Library predicate
};

// In dbcall/watch.hpp.
struct WatchOptions;
class ChangeSink;

// Rules, their sources, and the facts gathered so far. Methods throw Error; none prints or exits. What a callback
// throws ends the method, and passes through. Sessions share nothing, and each serves one thread at a time.
class Session {
 public:
  explicit Session(Options options);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  struct Pass {
    std::string name;
    std::string summary;
  };
  static std::vector<Pass> passes();

  // Throws if a rule or another predicate in C++ has its name and arity. It replaces the library's, as a rule would.
  void define(NativePredicate predicate);
  // The Error holds every error of the file; the clauses without one are loaded.
  void consult_file(const std::string& path);
  void consult_text(const std::string& name, const std::string& text);
  // Starts again from all that was consulted, by goals too, as the files are now. Clauses that goals added are kept,
  // unless a directive fills their predicate or a goal retracted one of its written clauses. Cells do not outlive it.
  void reload();
  // The `?- Goal.` lines read so far.
  std::vector<Goal> file_goals() const;

  // Announces the goals to come, so that loose coupling takes one snapshot for them all.
  void expect(const std::vector<Goal>& goals);
  Stats run(const Goal& goal, AnswerSink& sink);
  Stats run(const Goal& goal, const std::function<void(const Answer&)>& on_answer);
  // Of the latest run() or why(), even one that threw.
  Stats last_stats() const;
  // Statements that end in semicolons, and comments. Reads no rows.
  std::string sql(const Goal& goal);
  std::string explain(const Goal& goal);
  // The plan that would run, for Graphviz.
  std::string draw_plan(const Goal& goal);
  // Writes a proof of each answer or, if there is none, why not; in whole lines.
  Stats why(const Goal& goal, Notation notation, const std::function<void(std::string_view)>& write);
  std::vector<TableDescription> schema();
  // The names of one kind: those under a label if one is given, and the Columns of one table or rule. Reads no rows.
  std::vector<Name> names(Name::Kind kind, const std::string& label = {}, const std::string& table = {});
  // The errors and warnings, in the rules and in these goals, that loading alone does not find.
  std::vector<Diagnostic> check(const std::vector<Goal>& goals);
  // Each constraint that the sources violate as they are, with its rows.
  std::vector<Diagnostic> violations();
  // Brings the materialized tables up to date.
  Stats sync();
  // Follows the sources until cancel() is called, and tells how the answers of the goals change.
  void watch(const std::vector<Goal>& goals, const WatchOptions& options, ChangeSink& sink);
  // Removes the change logs that watch() installed. Returns a line for each thing removed.
  std::vector<std::string> uninstall_capture();
  // Writes what the rules and these goals need as an SQLite file, whole or not at all.
  void snapshot(const std::string& path, const std::vector<Goal>& goals);

  // Keeps the rules and the asserted facts, and drops the caches and the snapshot.
  void set_coupling(Coupling coupling);
  // ask/4 will put each question again, unless Options::answers has its answer.
  void forget_answers();

  // Safe from any thread.
  Progress progress() const noexcept;
  // Ends the running goal with an Error, in its source too. Safe in a signal handler, and from any thread.
  void cancel() noexcept;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
