#pragma once

#include <string>
#include <vector>

#include "engine/prolog/machine.hpp"
#include "frontend/loading/loader.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

// A machine with rules loaded and no source.
class PrologFixture : public Host, public LoadListener {
 public:
  explicit PrologFixture(const std::string& rules = "", double seconds = 0, size_t bytes = 0) : limits(seconds, bytes) {
    load(rules);
  }

  void load(const std::string& rules) { loader.load_text("rules.pl", rules); }
  PredicateKey key(std::string_view name, uint32_t arity) { return {symbols.atom(name), arity}; }

  // Such as "X = 1, Y = a; X = 2, Y = b", "true" or "false". Unbound variables and those named _... are left out.
  std::string answers(const std::string& goal) { return answers(loader.read_query("goal", goal)); }

  // What the goal failed with; the message is empty if it did not.
  Problem error(const std::string& goal) {
    try {
      answers(goal);
    } catch (const Failure& failure) {
      return failure.problem();
    }
    return {};
  }

  // The text from a problem's position to the end of its line.
  std::string text_at(const Problem& problem) const {
    if (problem.position == kNowhere) return "";
    const std::string_view rest = texts.text_at(problem.position);
    return std::string(rest.substr(0, rest.find('\n')));
  }

  void write_output(std::string_view text) override { output += text; }
  void write_error(std::string_view text) override { error_output += text; }
  void consult(std::string_view path) override { loader.load_file(path); }
  std::optional<PredicateKey> stand_in(Term goal) override { return on_stand_in ? on_stand_in(goal) : std::nullopt; }
  Problem unknown(Term goal) override { return {"unknown predicate " + write_key(goal.key(), symbols)}; }
  bool evaluates_atoms() const override { return atoms_are_numbers; }

  void added(const Clause& clause) override { machine.add_clause(clause); }
  void declared_dynamic(PredicateKey key) override { machine.declare_dynamic(key); }
  void cleared(PredicateKey key) override { machine.forget(key); }
  void declared_source(const SourceDirective&) override { throw Failure("these tests have no sources"); }
  void directive(const Query& goal) override { answers(goal); }
  void query(const Query& goal) override { answers(goal); }
  void problem(const Problem& problem) override {
    if (problem.severity == Problem::Severity::Error) throw Failure(problem);
  }

  std::string output;
  std::string error_output;
  bool atoms_are_numbers = true;
  std::function<std::optional<PredicateKey>(Term)> on_stand_in;
  Symbols symbols;
  Operators operators{symbols};
  Limits limits;
  SourceMap texts;
  Program program;
  Machine machine{symbols, operators, limits, *this};
  Loader loader{program, texts, symbols, operators, machine, *this};

 private:
  std::string answers(const Query& query) {
    TermArena arena;
    std::vector<Term> shown;
    std::vector<Value> arguments;
    for (uint32_t i = 0; i < query.variable_names.size(); ++i) {
      if (query.variable_names[i].empty() || query.variable_names[i].starts_with('_')) continue;
      arguments.push_back(Value::variable(static_cast<uint32_t>(shown.size())));
      shown.push_back(Term::variable(i));
    }
    const Term head = arena.make(symbols.atom("$query" + std::to_string(++query_count_)), shown);
    machine.add_clause({head, query.goal, static_cast<uint32_t>(query.variable_names.size()), query.variable_names});

    std::string all;
    const Running running(*this);
    machine.solve(head.key(), arguments, [&](Row row) {
      std::string answer;
      for (size_t i = 0; i < row.size(); ++i) {
        if (row[i].is_variable()) continue;
        answer += (answer.empty() ? "" : ", ") + std::string(query.variable_names[shown[i].head.index()]) + " = " +
                  write_term(arena.from_value(row[i], symbols), symbols, operators);
      }
      all += (all.empty() ? "" : "; ") + (answer.empty() ? "true" : answer);
      return true;
    });
    machine.forget(head.key());
    return all.empty() ? "false" : all;
  }

  struct Running {
    explicit Running(PrologFixture& fixture) : fixture(fixture) {
      if (fixture.depth_++ == 0) fixture.limits.start();
    }
    ~Running() {
      if (--fixture.depth_ == 0) fixture.limits.finish();
    }
    Running(const Running&) = delete;
    Running& operator=(const Running&) = delete;
    PrologFixture& fixture;
  };

  int query_count_ = 0;
  int depth_ = 0;
};

}  // namespace dbcall
