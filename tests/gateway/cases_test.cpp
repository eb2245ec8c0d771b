// Runs cases/*.txt on both databases, under each coupling, in each place and with no passes. docs/testing.md gives the
// format.

#include <doctest/doctest.h>

#include <algorithm>
#include <fstream>

#include "gateway/client.hpp"

namespace dbcall::test {
namespace {

struct Query {
  std::string place;
  std::string goal;
  std::vector<std::string> answers = {};
  std::vector<std::pair<std::string, std::string>> checks = {};
};

// Its queries share a session.
struct Scene {
  std::string only;
  std::string sql;
  std::string rules;
  std::vector<Query> queries;
};

std::vector<Scene> read_scenes(const std::filesystem::path& path) {
  std::vector<Scene> scenes;
  std::ifstream file(path);
  std::string section;
  size_t number = 0;
  for (std::string line; std::getline(file, line);) {
    ++number;
    if (line.empty() || line[0] == '#') continue;
    const std::string word = line.substr(0, line.find(' '));
    const std::string rest = line.substr(std::min(line.size(), word.size() + 1));
    if (word == "database") {
      scenes.push_back({rest, {}, {}, {}});
    } else if (word == "rules" && !scenes.back().queries.empty()) {
      scenes.push_back({scenes.back().only, scenes.back().sql, {}, {}});
    } else if (word == "?-") {
      scenes.back().queries.push_back({path.filename().string() + ":" + std::to_string(number), rest});
    } else if (word.empty() && section == "?-") {
      scenes.back().queries.back().answers.push_back(line.substr(2));
    } else if (word.empty()) {
      (section == "rules" ? scenes.back().rules : scenes.back().sql) += line + "\n";
    } else if (word != "rules") {
      scenes.back().queries.back().checks.emplace_back(word, rest);
    }
    if (!word.empty()) section = word;
  }
  return scenes;
}

void check_query(Client& client, const Query& query, bool within_budget) {
  INFO(query.place, ": ", query.goal);
  client.output.clear();
  if (!query.checks.empty() && query.checks[0].first == "error") {
    const std::string message = client.error(query.goal);
    CHECK_MESSAGE(has(message, query.checks[0].second), message);
    return;
  }
  std::vector<std::string> found;
  CHECK_NOTHROW(found = client.rows(query.goal));
  std::vector<std::string> wanted = query.answers;
  bool ordered = false;
  for (const auto& check : query.checks) {
    const std::string& kind = check.first;
    if (kind == "statements" || kind == "rows") {
      if (within_budget)
        CHECK_MESSAGE(
            (kind == "rows" ? client.stats.rows_fetched : client.stats.statements) <= std::stoul(check.second), kind);
    } else if (kind == "warning") {
      CHECK(has(client.warnings, check.second));
    } else if (kind == "output") {
      CHECK(client.output == check.second);
    } else {
      ordered = true;
      REQUIRE(kind == "ordered");
    }
  }
  const auto text = [&](std::vector<std::string>& rows) {
    if (!ordered) std::sort(rows.begin(), rows.end());
    std::string all;
    for (const std::string& row : rows) all += row + "; ";
    return all;
  };
  CHECK(text(found) == text(wanted));
}

void check_scene(const Scene& scene, const Database& database) {
  std::vector<std::string> all_passes;
  for (const Session::Pass& pass : Session::passes()) all_passes.push_back(pass.name);
  const std::pair<std::string, Options> ways[] = {{"tight", {}},
                                                  {"loose", {.coupling = Coupling::Loose}},
                                                  {"naive", {.coupling = Coupling::Naive}},
                                                  {"local", {.place = Place::Local}},
                                                  {"database", {.place = Place::Database}},
                                                  {"no passes", {.disabled_passes = all_passes}}};
  for (const auto& way : ways) {
    INFO(way.first);
    Options options = way.second;
    options.sources = {{"db", database.address()}};
    options.timeout_seconds = 60;
    Client client(options, scene.rules);
    for (const Query& query : scene.queries) check_query(client, query, way.first == "tight");
  }
}

TEST_CASE("the cases give their answers everywhere, within their budgets") {
  size_t queries = 0;
  for (const auto& entry : std::filesystem::directory_iterator(DBCALL_SOURCE_DIR "/tests/gateway/cases")) {
    const std::vector<Scene> scenes = read_scenes(entry.path());
    for (const DatabaseKind kind : kDatabaseKinds) {
      const std::string name = kind == DatabaseKind::Sqlite ? "sqlite" : "postgres";
      INFO(name);
      std::unique_ptr<Database> database;
      for (size_t i = 0; i < scenes.size(); ++i) {
        if (!scenes[i].only.empty() && scenes[i].only != name) continue;
        if (!database || scenes[i].sql != scenes[i - 1].sql) database = make_database(kind, scenes[i].sql);
        check_scene(scenes[i], *database);
        queries += scenes[i].queries.size();
      }
    }
  }
  CHECK(queries > 100);
}

}  // namespace
}  // namespace dbcall::test
