// Runs cases/*.txt on both databases, under each coupling, in each place and with no passes. docs/testing.md gives the
// format.

#include <doctest/doctest.h>

#include <algorithm>
#include <fstream>
#include <set>

#include "support/client.hpp"

namespace dbcall::test {
namespace {

struct Query {
  std::string place;
  std::string goal;
  std::vector<std::string> answers = {};
  std::vector<std::pair<std::string, std::string>> checks = {};
};

struct SourceText {
  std::string name;
  std::string only;  // the one kind of database that it runs on, if any
  std::string sql = {};
};

// Its queries share a session.
struct Scene {
  std::string rules;
  std::vector<Query> queries;
};

// Its scenes share their databases.
struct World {
  std::vector<SourceText> sources;
  std::vector<Scene> scenes = {Scene()};
};

std::pair<std::string, std::string> split_first_word(const std::string& line) {
  const std::string word = line.substr(0, line.find(' '));
  return {word, line.substr(std::min(line.size(), word.size() + 1))};
}

std::vector<World> read_worlds(const std::filesystem::path& path) {
  std::vector<World> worlds;
  std::ifstream file(path);
  std::string section;
  size_t number = 0;
  for (std::string line; std::getline(file, line);) {
    ++number;
    if (line.empty() || line[0] == '#') continue;
    const auto [word, rest] = split_first_word(line);
    const bool in_sources = section == "database" || section == "source";
    if (word == "database" || (word == "source" && !in_sources)) worlds.emplace_back();
    World& world = worlds.back();
    Scene& scene = world.scenes.back();
    if (word == "database") {
      world.sources.push_back({"db", rest});
    } else if (word == "source") {
      const auto [name, only] = split_first_word(rest);
      world.sources.push_back({name, only});
    } else if (word == "rules") {
      if (!scene.queries.empty()) world.scenes.emplace_back();
    } else if (word == "?-") {
      scene.queries.push_back({path.filename().string() + ":" + std::to_string(number), rest});
    } else if (!word.empty()) {
      scene.queries.back().checks.emplace_back(word, rest);
    } else if (section == "?-") {
      scene.queries.back().answers.push_back(line.substr(2));
    } else {
      (in_sources ? world.sources.back().sql : scene.rules) += line + "\n";
    }
    if (!word.empty()) section = word;
  }
  return worlds;
}

// A kind for each source: all SQLite, all PostgreSQL, and the two ways to alternate.
std::set<std::vector<DatabaseKind>> mixes_of(const std::vector<SourceText>& sources) {
  std::set<std::vector<DatabaseKind>> mixes;
  for (const DatabaseKind even : kDatabaseKinds) {
    for (const DatabaseKind odd : kDatabaseKinds) {
      std::vector<DatabaseKind> mix;
      for (const SourceText& source : sources) {
        REQUIRE((source.only.empty() || source.only == "sqlite" || source.only == "postgres"));
        const DatabaseKind named = source.only == "sqlite" ? DatabaseKind::Sqlite : DatabaseKind::Postgres;
        const DatabaseKind in_turn = mix.size() % 2 == 0 ? even : odd;
        mix.push_back(source.only.empty() ? in_turn : named);
      }
      mixes.insert(mix);
    }
  }
  return mixes;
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

void check_scene(const Scene& scene, const std::vector<SourceOption>& sources) {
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
    options.sources = sources;
    options.timeout_seconds = 60;
    Client client(options, scene.rules);
    for (const Query& query : scene.queries) check_query(client, query, way.first == "tight");
  }
}

void check_world(const World& world, const std::vector<DatabaseKind>& mix) {
  std::vector<std::unique_ptr<Database>> databases;
  std::vector<SourceOption> sources;
  std::string kinds;
  for (size_t i = 0; i < mix.size(); ++i) {
    databases.push_back(make_database(mix[i], world.sources[i].sql));
    sources.push_back({world.sources[i].name, databases.back()->address()});
    kinds += world.sources[i].name + " in " + name_of(mix[i]) + "; ";
  }
  INFO(kinds);
  for (const Scene& scene : world.scenes) check_scene(scene, sources);
}

TEST_CASE("the cases give their answers everywhere, within their budgets") {
  for (const auto& entry : std::filesystem::directory_iterator(DBCALL_SOURCE_DIR "/tests/gateway/cases")) {
    SUBCASE(entry.path().stem().c_str()) {
      const std::vector<World> worlds = read_worlds(entry.path());
      CHECK(!worlds.empty());
      for (const World& world : worlds) {
        for (const std::vector<DatabaseKind>& mix : mixes_of(world.sources)) check_world(world, mix);
      }
    }
  }
}

}  // namespace
}  // namespace dbcall::test
