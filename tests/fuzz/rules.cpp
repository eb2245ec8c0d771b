#include "../frontend/fixture.hpp"
#include "frontend/checks/lint.hpp"
#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/reader.hpp"
#include "frontend/syntax/writer.hpp"
#include "targets.hpp"

namespace dbcall::test {
namespace {

bool is_same_term(Term left, Term right) {
  for (std::vector<std::pair<Term, Term>> pending{{left, right}}; !pending.empty();) {
    const auto [one, other] = pending.back();
    pending.pop_back();
    if (one.key() != other.key()) return false;
    for (size_t i = 0; i < one.arity; ++i) pending.emplace_back(one[i], other[i]);
  }
  return true;
}

// It runs no directive, and reads no file.
class RuleTrial : public Frontend {
 public:
  explicit RuleTrial(const std::string& text) : file_(texts.add("input", text)) { logs_clauses = false; }

  void load() {
    loader.load_text("input", file_.text);
    const Resolver names = resolver();
    CallGraph graph(names);
    for (const Problem& found : graph.reach_of_all_rules().errors) problem(found);
    for (const Problem& found : lint(names, graph)) problem(found);
  }

  // With the operators that the text has defined.
  void write_and_read_back() {
    Reader reader(file_.text, file_.start, symbols, operators, program.arena());
    for (size_t before = 0; before < file_.text.size(); before = reader.offset()) {
      std::optional<ReadTerm> read;
      try {
        read = reader.next();
      } catch (const Failure& failure) {
        problem(failure.problem());
      }
      if (reader.offset() <= before) broken("the reader does not move on");
      if (!read) continue;
      read_back(read->term, {.number_variables = false});
      read_back(read->term, {.ignore_operators = true, .number_variables = false});
    }
  }

  void problem(const Problem& found) override {
    if (found.message.empty() || !is_valid_utf8(found.message + found.hint)) broken("not a message: " + found.message);
    // The loader adds the text again, so that it lies at one of two places.
    const size_t span = file_.text.size() + 1;
    if (found.position < file_.start || found.position >= file_.start + 2 * span ||
        texts.place(found.position).line == 0)
      broken("no place in the text: " + found.message);
  }
  void asked_for_file(Position position) override { throw Failure("no file may be read", position); }
  void directive(const Query& /*goal*/) override {}

 private:
  void read_back(Term term, const WriteOptions& options) {
    const std::string text = write_term(term, symbols, operators, options);
    try {
      const Term again = Reader(text, kNowhere, symbols, operators, program.arena()).only().term;
      if (!is_same_term(term, again)) broken(canonical(term) + " is written " + text + " and read " + canonical(again));
    } catch (const Failure& failure) {
      broken(canonical(term) + " is written " + text + ", which is a " + failure.what());
    }
  }

  const SourceMap::File& file_;
};

}  // namespace
}  // namespace dbcall::test

int fuzz_rules(const uint8_t* data, size_t size) {
  dbcall::test::RuleTrial trial({data, data + size});
  trial.load();
  trial.write_and_read_back();
  return 0;
}
