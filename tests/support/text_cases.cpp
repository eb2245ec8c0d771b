#include "support/text_cases.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <fstream>
#include <set>

namespace dbcall::test::cases {
namespace {

bool is_query(const std::string& word) { return word == "?-" || word == "stored" || word == "sql"; }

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
    } else if (word == "option") {
      scene.options.push_back(split_first_word(rest));
    } else if (is_query(word)) {
      scene.queries.push_back({path.filename().string() + ":" + std::to_string(number), word, rest});
    } else if (!word.empty()) {
      scene.queries.back().checks.emplace_back(word, rest);
    } else if (is_query(section)) {
      scene.queries.back().answers.push_back(line.substr(2));
    } else {
      (in_sources ? world.sources.back().sql : scene.rules) += line + "\n";
    }
    if (!word.empty()) section = word;
  }
  return worlds;
}

// A kind for each source: all SQLite, all PostgreSQL, and the two ways to alternate.
std::set<Mix> mixes_of(const std::vector<SourceText>& sources) {
  std::set<Mix> mixes;
  for (const DatabaseKind even : kDatabaseKinds) {
    for (const DatabaseKind odd : kDatabaseKinds) {
      Mix mix;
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

}  // namespace

Line split_first_word(const std::string& line) {
  const std::string word = line.substr(0, line.find(' '));
  return {word, line.substr(std::min(line.size(), word.size() + 1))};
}

size_t turn_of(const Scene& scene, const Mix& mix) {
  return scene.rules.size() + scene.queries.size() +
         static_cast<size_t>(std::ranges::count(mix, DatabaseKind::Postgres));
}

Databases::Databases(const World& world, const Mix& mix) {
  for (size_t i = 0; i < mix.size(); ++i) {
    all.push_back(make_database(mix[i], world.sources[i].sql));
    sources.push_back({world.sources[i].name, all.back()->address()});
  }
}

void each_world(const std::filesystem::path& folder, const std::function<void(const World&, const Mix&)>& check) {
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    SUBCASE(entry.path().stem().c_str()) {
      const std::vector<World> worlds = read_worlds(entry.path());
      CHECK(!worlds.empty());
      for (const World& world : worlds) {
        for (const Mix& mix : mixes_of(world.sources)) {
          std::string kinds;
          for (size_t i = 0; i < mix.size(); ++i) kinds += world.sources[i].name + " in " + name_of(mix[i]) + "; ";
          INFO(kinds);
          check(world, mix);
        }
      }
    }
  }
}

void check_answers(Client& client, const Query& query, bool within_budget,
                   const std::function<bool(const Line&)>& other) {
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
    } else if (kind == "ordered") {
      ordered = true;
    } else {
      const bool is_known = other && other(check);
      REQUIRE_MESSAGE(is_known, kind);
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

}  // namespace dbcall::test::cases
