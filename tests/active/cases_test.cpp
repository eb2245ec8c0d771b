// Runs cases/*.txt on both databases and under each coupling, with sources that may be written. docs/testing.md gives
// the format.

#include <doctest/doctest.h>

#include <algorithm>

#include "support/sanitizers.hpp"
#include "support/text_cases.hpp"

namespace dbcall::test::cases {
namespace {

// One scene, on databases of its own.
class Play {
 public:
  Play(const World& world, const Mix& mix, const Scene& scene, Coupling coupling)
      : databases_(world, mix),
        is_tight_(coupling == Coupling::Tight),
        client_(options(scene, coupling), scene.rules),
        onlooker_({.sources = databases_.sources}, "") {}

  void check(const Query& query) {
    INFO(query.place, ": ", query.goal);
    client_.output.clear();
    lines_.clear();
    if (query.kind == "sql") return execute(query.goal);
    if (query.kind == "stored") return check_answers(onlooker_, query, false);
    const auto expects = [&](const char* kind) { return std::ranges::count(query.checks, kind, &Line::first) > 0; };
    if (!expects("error") && !expects("refused"))
      return check_answers(client_, query, is_tight_, [this](const Line& line) { return check_line(line); });

    const std::string before = all_rows();
    check_failure(query, expects("refused"));
    if (!expects("committed")) CHECK(all_rows() == before);
  }

 private:
  Options options(const Scene& scene, Coupling coupling) {
    Options options{
        .sources = databases_.sources, .coupling = coupling, .timeout_seconds = 60, .access = Access::Write};
    options.on_change = [this](std::string_view line) { lines_.append(line) += "; "; };
    for (const Line& option : scene.options) {
      if (option.first == "max-firings") {
        options.max_firings = std::stoul(option.second);
      } else if (option.first == "trace") {
        options.on_trace = options.on_change;
      } else {
        REQUIRE((option.first == "dry-run" || option.first == "read-only"));
        options.access = option.first == "dry-run" ? Access::DryRun : Access::ReadOnly;
      }
    }
    return options;
  }

  void execute(const std::string& text) {
    const Line line = split_first_word(text);
    const auto source = std::ranges::find(databases_.sources, line.first, &SourceOption::name);
    REQUIRE(source != databases_.sources.end());
    databases_.all[source - databases_.sources.begin()]->execute(line.second);
  }

  bool check_line(const Line& line) const {
    if (line.first == "line") {
      CHECK_MESSAGE(has(lines_, line.second), lines_);
    } else if (line.first == "checks" && is_tight_) {
      CHECK(client_.session.last_stats().constraint_checks <= std::stoul(line.second));
    }
    return line.first == "line" || line.first == "checks";
  }

  void check_failure(const Query& query, bool is_refusal) {
    std::string message;
    try {
      client_.rows(query.goal);
      FAIL_CHECK("it has no error");
    } catch (const Error& error) {
      for (const Diagnostic& next : error.diagnostics())
        message += next.file + ":" + std::to_string(next.line) + ": " + next.message + " " + next.hint + "\n";
      CHECK_MESSAGE((dynamic_cast<const Refused*>(&error) != nullptr) == is_refusal, message);
    }
    for (const Line& line : query.checks) {
      if (line.first == "error" || line.first == "refused") {
        CHECK_MESSAGE(has(message, line.second), message);
      } else if (line.first == "output") {
        CHECK(client_.output == line.second);
      } else if (line.first != "committed") {
        REQUIRE(check_line(line));
      }
    }
  }

  std::string all_rows() {
    std::string text;
    for (const TableDescription& table : onlooker_.session.schema()) {
      std::string row;
      for (size_t i = 0; i < table.columns.size(); ++i) row += (i == 0 ? "_C" : ", _C") + std::to_string(i);
      text += onlooker_.answers("findall([" + row + "], " + table.source + ":" + table.name + "(" + row +
                                "), _Rows), msort(_Rows, Rows)");
    }
    return text;
  }

  Databases databases_;
  bool is_tight_;
  std::string lines_;
  Client client_;
  Client onlooker_;
};

TEST_CASE("the cases change what they should, everywhere") {
  each_world(DBCALL_SOURCE_DIR "/tests/active/cases", [](const World& world, const Mix& mix) {
    for (const Scene& scene : world.scenes) {
      for (const Coupling coupling :
           in_turn({Coupling::Tight, Coupling::Loose, Coupling::Naive}, turn_of(scene, mix))) {
        INFO(std::string(coupling == Coupling::Tight ? "tight" : coupling == Coupling::Loose ? "loose" : "naive"));
        Play play(world, mix, scene, coupling);
        for (const Query& query : scene.queries) play.check(query);
      }
    }
  });
}

}  // namespace
}  // namespace dbcall::test::cases
