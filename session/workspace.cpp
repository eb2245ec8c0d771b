#include "session/workspace.hpp"

#include <fmt/core.h>

#include "core/labels.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/linking/linker.hpp"
#include "session/answering/answering.hpp"
#include "session/embedding/parameters.hpp"
#include "session/loading/rule_change.hpp"
#include "session/reactor.hpp"
#include "session/sources/passwords.hpp"

namespace dbcall {
namespace {

constexpr PredicateKey kRefresh{"refresh"_atom, 0};

}  // namespace

Workspace::Workspace(Options session_options, Limits& session_limits)
    : options(std::move(session_options)),
      limits(session_limits),
      sources(options.sources, options.access, symbols, limits, [this](const Problem& warning) { warn(warning); }),
      answers(limits, [this](PredicateKey key) { return version_of(machine, key); }) {
  for (const std::string& name : options.disabled_passes) {
    if (std::ranges::count(all_passes(), name, &PassInfo::name) == 0)
      throw Failure(fmt::format("there is no pass '{}'", name));
  }
  machine.define_foreign(kRefresh, [this](Row /*arguments*/) {
    refresh_requested = true;
    return Reply{std::make_shared<Relation>(one_empty_row()), 0, 1};
  });
  for (const PredicateKey key : dictionary_predicates(symbols)) {
    machine.define_foreign(key, [this](Row arguments) {
      const RelationRef rows = read_dictionary(arguments, running->resolver().linker().databases());
      return Reply{rows, 0, rows->size()};
    });
  }
}

void Workspace::load(const RuleText& rules) {
  std::vector<Problem> outer = std::exchange(load_errors_, {});
  forget_rules();
  limit_loading();
  history.record(rules,
                 [&] { rules.text ? loader_.load_text(rules.name, *rules.text) : loader_.load_file(rules.name); });
  drop_reactor();
  const std::vector<Problem> errors = std::exchange(load_errors_, std::move(outer));
  if (!errors.empty()) throw error(errors);
}

// The time limit is for goals, so a short one must not refuse a large file. A goal that consults is timed as a whole.
void Workspace::limit_loading() {
  if (running != nullptr) return;
  stopped_clock_.reset();
  limits.start();
  stopped_clock_.emplace(limits);
}

void Workspace::load_for_user(const RuleText& rules) {
  is_in_use && !history.is_loading() ? change_rules(*this, rules) : load(rules);
}

void Workspace::consult_rules(const RuleText& rules) {
  if (running == nullptr) return load_for_user(rules);
  // The goal goes on with the rules as they now are, which neither its call graph nor its sites know.
  ++epoch;
  running->rules_will_change();
  load_for_user(rules);
  running->rules_changed();
}

std::function<void()> Workspace::checkpoint() {
  return [this, put_back = loader_.checkpoint(), loads = history.entries(), goals = file_goals_] {
    put_back();
    history.put_back(loads);
    file_goals_ = goals;
  };
}

void Workspace::forget_rules() {
  answers.clear();
  conclusions.clear();
  drop_reactor();
}

Query Workspace::read_goal(const Goal& goal) {
  if (goal.file_goal > file_goals_.size() || (goal.file_goal > 0 && file_goals_[goal.file_goal - 1].text != goal.text))
    throw Failure("this goal is no longer one of the rule files'");
  ReadGoal& read = goals_read_.emplace_back();
  if (goal.file_goal > 0)
    return with_parameters(file_goals_[goal.file_goal - 1], goal.parameters, program, read.arena, symbols);
  const SourceMap::File& text = texts.add(goal.origin, goal.text);
  read.start = text.start;
  read.end = text.start + static_cast<Position>(text.text.size()) + 1;
  return with_parameters(loader_.read_query(text, read.arena), goal.parameters, program, read.arena, symbols);
}

// The text of a goal that loaded a file stays, as that file's does.
void Workspace::forget_goals_after(size_t count) {
  for (; goals_read_.size() > count; goals_read_.pop_back()) {
    const ReadGoal& read = goals_read_.back();
    if (read.start == kNowhere) continue;
    warned_.erase(warned_.lower_bound({read.start, {}}), warned_.lower_bound({read.end, {}}));
    texts.drop_if_last(read.start);
  }
}

Diagnostic Workspace::diagnostic(const Problem& problem) const {
  Diagnostic result{static_cast<Diagnostic::Severity>(problem.severity), without_passwords(problem.message),
                    problem.hint};
  if (problem.position == kNowhere) return result;
  const SourceMap::Place place = texts.place(problem.position);
  result.file = place.file;
  result.line = place.line;
  result.column = place.column;
  result.line_text = without_passwords(place.line_text);
  return result;
}

Error Workspace::error(const std::vector<Problem>& problems) const {
  std::vector<Diagnostic> diagnostics;
  diagnostics.reserve(problems.size());
  for (const Problem& next : problems) diagnostics.push_back(diagnostic(next));
  return Error(std::move(diagnostics));
}

void Workspace::warn(const Problem& problem) {
  if (warned_.emplace(problem.position, problem.message).second && options.on_warning)
    options.on_warning(diagnostic(problem));
}

void Workspace::forget_source(const Source& source) {
  fetcher.source_changed(source);
  answers.source_changed(source);
  conclusions.source_changed(source);
}

void Workspace::source_changed(const Source& source) {
  forget_source(source);
  if (reactor_) reactor_->constraints.source_changed(source);
}

std::shared_ptr<Reactor> Workspace::reactor() {
  if (reactor_) return reactor_;
  ActiveRules::Settings settings{options.max_firings};
  if (options.on_trace) settings.trace = options.on_trace;
  return reactor_ = std::make_shared<Reactor>(std::move(settings));
}

void Workspace::schemas_changed() {
  answers.clear();
  if (std::exchange(depends_on_schemas, false)) conclusions.clear();
}

void Workspace::write_output(std::string_view text) {
  if (printing.is_new(text) && options.on_output) options.on_output(text);
}

void Workspace::write_error(std::string_view text) {
  if (printing.is_new(text) && options.on_error_output) options.on_error_output(text);
}

void Workspace::consult(std::string_view path) { consult_rules({std::string(path)}); }

// Facts may be added to a tabled or forward predicate with no other declaration.
bool Workspace::makes_dynamic(PredicateKey key) {
  const Predicate* predicate = program.find(key);
  if (predicate == nullptr || !predicate->tabling) return false;
  answers.clear();
  running->becomes_dynamic(key);
  return true;
}

void Workspace::abolish_tables() {
  conclusions.clear();
  running->abolish_tables();
}

std::optional<PredicateKey> Workspace::stand_in(Term goal) { return running->stand_in(goal); }

std::string Workspace::running_goal() const {
  return running != nullptr && !running->culprit.empty() ? running->culprit : Host::running_goal();
}

Problem Workspace::unknown(Term goal) { return running->unknown(goal); }

void Workspace::added(const Clause& clause) {
  if (clause.head.key() == kRefresh && std::exchange(defines_refresh_, false)) machine.forget(kRefresh);
  const bool is_labelled = split_label(symbols.text(clause.head.head)).has_value();
  machine.add_clause(is_labelled ? with_label_in_body(clause, machine, program.arena(), symbols) : clause);
  conclusions.clear();
}

void Workspace::declared_source(const SourceDirective& source) {
  try {
    sources.declare(source);
  } catch (const Failure& failure) {
    problem(failure.problem());
  }
}

void Workspace::directive(const Query& goal) {
  drop_reactor();  // the file is still being read
  try {
    if (!run_directive(*this, goal))
      warn({"this directive failed", goal.goal.position, {}, Problem::Severity::Warning});
  } catch (const UncaughtBall& ball) {
    problem(ball.problem());
  }
  limit_loading();
}

void Workspace::problem(const Problem& problem) {
  if (problem.severity == Problem::Severity::Error) {
    load_errors_.push_back(problem);
  } else {
    warn(problem);
  }
}

}  // namespace dbcall
