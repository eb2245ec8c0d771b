// Runs cases/*.txt on both databases, under each coupling, in each place and with no passes. docs/testing.md gives the
// format.

#include <doctest/doctest.h>

#include "support/sanitizers.hpp"
#include "support/text_cases.hpp"

namespace dbcall::test::cases {
namespace {

void check_query(Client& client, const Query& query, bool within_budget) {
  INFO(query.place, ": ", query.goal);
  client.output.clear();
  if (!query.checks.empty() && query.checks[0].first == "error") {
    const std::string message = client.error(query.goal);
    CHECK_MESSAGE(has(message, query.checks[0].second), message);
    return;
  }
  check_answers(client, query, within_budget);
}

void check_scene(const Scene& scene, const std::vector<SourceOption>& sources, size_t turn) {
  std::vector<std::string> all_passes;
  for (const Session::Pass& pass : Session::passes()) all_passes.push_back(pass.name);
  const std::pair<std::string, Options> ways[] = {{"tight", {}},
                                                  {"loose", {.coupling = Coupling::Loose}},
                                                  {"naive", {.coupling = Coupling::Naive}},
                                                  {"local", {.place = Place::Local}},
                                                  {"database", {.place = Place::Database}},
                                                  {"no passes", {.disabled_passes = all_passes}}};
  for (const auto& way : in_turn(ways, turn)) {
    INFO(way.first);
    Options options = way.second;
    options.sources = sources;
    options.timeout_seconds = 60;
    Client client(options, scene.rules);
    for (const Query& query : scene.queries) check_query(client, query, way.first == "tight");
  }
}

TEST_CASE("the cases give their answers everywhere, within their budgets") {
  each_world(DBCALL_SOURCE_DIR "/tests/gateway/cases", [](const World& world, const Mix& mix) {
    const Databases databases(world, mix);
    for (const Scene& scene : world.scenes) check_scene(scene, databases.sources, turn_of(scene, mix));
  });
}

}  // namespace
}  // namespace dbcall::test::cases
