// Each limit that ends in an error, and the page that states them all.
#include "core/ceilings.hpp"

#include <doctest/doctest.h>

#include <fstream>
#include <sstream>

#include "limits/large_rules.hpp"

namespace dbcall::test {
namespace {

std::string with_commas(size_t number) {
  std::string text = std::to_string(number);
  for (size_t at = text.size(); at > 3;) text.insert(at -= 3, ",");
  return text;
}

TEST_CASE("the page of limits states each as it is") {
  std::ostringstream page;
  page << std::ifstream(DBCALL_SOURCE_DIR "/docs/limits.md").rdbuf();
  const std::pair<const char*, std::string> rows[] = {
      {"Size of a rule file", std::to_string(ceiling::kRuleFileBytes >> 30) + " GB"},
      {"Rule files that load one another in a chain", with_commas(ceiling::kNestedFiles)},
      {"Parts of a term that is copied, stored, evaluated or written", with_commas(ceiling::kTermParts)},
      {"Arity in `Name/Arity`", with_commas(ceiling::kDeclaredArity)},
      {"Nesting of the goals or events of a named rule", with_commas(ceiling::kNamedRuleNesting)},
      {"Nesting of `algebra/2` operators", with_commas(ceiling::kAlgebraNesting)},
      {"Nested foreign keys in one goal", with_commas(ceiling::kNestedForeignKeys)},
      {"Variables over columns in one goal", with_commas(ceiling::kColumnVariables)},
      {"Choices of tables and columns that one goal stands for", with_commas(ceiling::kTableChoices)},
      {"Alternatives among the events of a propagation rule", with_commas(ceiling::kEventAlternatives)},
      {"Count in a directive of `format/2`", with_commas(ceiling::kFormatCount)},
      {"Arguments of a predicate in C++", with_commas(ceiling::kNativeArguments)},
      {"Depth of rules and goals", with_commas(ceiling::kPlanNesting)},
      {"Goals", with_commas(ceiling::kPlanGoals)},
      {"Goals beyond one copy of each rule", with_commas(ceiling::kPlanCopiedGoals)},
      {"Clauses of one predicate that read no table, unless all are ground facts", with_commas(ceiling::kPlanClauses)},
      {"Steps of one conjunction", with_commas(ceiling::kPlanSteps)},
      {"Sort keys of one branch of a disjunction, where Prolog's order matters", with_commas(ceiling::kPlanSortKeys)},
      {"Predicates of one recursion", with_commas(ceiling::kPlanRelations)},
      {"Nesting within one goal", with_commas(ceiling::kSiteNesting)},
      {"Reads in one conjunction of a constraint", with_commas(ceiling::kSimplifiedReads)},
      {"Branches of one disjunction in one statement, unless they differ only in constants",
       with_commas(ceiling::kStatementBranches)},
      {"Calls that a rule unfolds into before they are remembered", with_commas(ceiling::kUnfoldedCalls)},
      {"Calls that a rule unfolds into before proofs that double are an error", with_commas(ceiling::kHopelessCalls)},
      {"Proofs of one call, where each answer has more than 64", with_commas(ceiling::kRepeatedProofs)},
      {"Free stack", std::to_string(ceiling::kStackBytes >> 20) + " MB"}};
  for (const auto& row : rows) {
    const std::string expected = std::string("| ") + row.first + " | " + row.second + " |";
    CHECK_MESSAGE(has(page.str(), expected), expected);
  }
}

TEST_CASE("a rule file that is too large, or has no end, is refused") {
  const TemporaryFolder folder;
  const std::filesystem::path large = folder.write("large.pl", "fact(1).\n");
  std::filesystem::resize_file(large, ceiling::kRuleFileBytes + 1);
  Client client(Options(), "");
  CHECK(has(failure_of([&] { client.session.consult_file(large); }).message,
            "large.pl: it is larger than the limit of 1 GB"));
  CHECK(has(failure_of([&] { client.session.consult_file("/dev/zero"); }).message, "/dev/zero: it starts with NUL"));
  CHECK(has(client.error("consult('/dev/zero')"), "/dev/zero: it starts with NUL"));
}

TEST_CASE("rule files load one another only so deep") {
  const TemporaryFolder folder;
  const auto name = [](size_t number) { return "f" + std::to_string(number) + ".pl"; };
  for (size_t i = 0; i < ceiling::kNestedFiles; ++i) folder.write(name(i), ":- consult('" + name(i + 1) + "').");
  folder.write(name(ceiling::kNestedFiles), "last(1).");
  Client client(Options(), "");
  const Diagnostic refusal = failure_of([&] { client.session.consult_file(folder.path() / name(0)); });
  CHECK(has(refusal.message, "at most 200 rule files"));
  CHECK(has(refusal.file, name(ceiling::kNestedFiles - 1)));
  client.session.consult_file(folder.path() / name(1));
  CHECK(client.answers("last(X)") == "X = 1");
}

TEST_CASE("a named rule that nests too deeply is refused at the place") {
  const size_t depth = ceiling::kNamedRuleNesting + 1;
  for (const std::string& rule :
       {"never " + nested(depth, "\\+ ", "\nlog(1)", ""), "always " + nested(depth, "once(", "\nlog(1)", ")"),
        "on " + nested(depth, "within(1, ", "\n+log(1)", ")") + " then true",
        "if " + nested(depth, "call(", "\nlog(1)", ")") + " then true"}) {
    const Diagnostic refusal = failure_of([&] { const Client client(Options(), "c @ " + rule + "."); });
    CHECK(refusal.message == "the goals of a named rule nest at most 500 deep");
    CHECK(refusal.line == 2);
  }
}

TEST_CASE("what goes past the limits of a goal is refused, with the limit") {
  const auto database = small_database();
  Client client(*database, "");
  const auto algebra = [](size_t depth) { return "algebra(" + nested(depth, "select(a > 0, ", "one", ")") + ", R)"; };
  CHECK(client.answers(algebra(ceiling::kAlgebraNesting)) == "R = [1]");
  CHECK(has(client.error(algebra(ceiling::kAlgebraNesting + 1)), "at most 200 operators"));
  CHECK(has(client.error("one(" + numbered(ceiling::kColumnVariables, "C#: 1, ") + "C: 1)"), "at most 64 variables"));
  CHECK(has(client.error("format('~100000001c', [65])"), "more than 100000000"));
  CHECK(has(client.error("dynamic(p/1048577)"), "max_arity"));
  CHECK(has(client.error("functor(_, f, 536870912)"), "max_arity"));
}

TEST_CASE("numbers end where the page says") {
  Client client(Options(), "");
  CHECK(client.answers("X = " + std::string(38, '9')) == "X = " + std::string(38, '9'));
  CHECK(has(client.error("X = " + std::string(100'000, '9')), "at most 38 digits"));
  CHECK(has(client.error("X is 10 ** (10 ** 30)"), "more than 38 digits"));
  CHECK(has(client.error("X is 1 << (1 << 40)"), "more than 38 digits"));
  CHECK(client.answers("1.5e308 > 1") == "true");
  CHECK(has(client.error("X = 1e309"), "out of range"));
  CHECK(has(client.error("X is exp(1000)"), "overflow"));
  CHECK(client.answers("X is 1e-300 * 1e-300") == "X = 0");
}

}  // namespace
}  // namespace dbcall::test
