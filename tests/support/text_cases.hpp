#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "support/client.hpp"

// Cases as text. docs/testing.md gives the format.
namespace dbcall::test::cases {

// A line that is not indented: its first word, and the rest.
using Line = std::pair<std::string, std::string>;

struct Query {
  std::string place;
  std::string kind;  // `?-`, `stored` or `sql`
  std::string goal;
  std::vector<std::string> answers = {};
  std::vector<Line> checks = {};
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
  std::vector<Line> options = {};
};

struct World {
  std::vector<SourceText> sources;
  std::vector<Scene> scenes = {Scene()};
};

// A kind for each source.
using Mix = std::vector<DatabaseKind>;

// For in_turn. It depends on the scene alone, so a subcase runs the same ways when it runs by itself.
size_t turn_of(const Scene& scene, const Mix& mix);

struct Databases {
  Databases(const World& world, const Mix& mix);

  std::vector<std::unique_ptr<Database>> all;
  std::vector<SourceOption> sources;
};

Line split_first_word(const std::string& line);
// Each file of the folder is a subcase. Its worlds run all on SQLite, all on PostgreSQL, and alternating both ways.
void each_world(const std::filesystem::path& folder, const std::function<void(const World&, const Mix&)>& check);
// The query must answer as it says. `other` makes the checks that are not known here, and says whether it knew one.
void check_answers(Client& client, const Query& query, bool within_budget,
                   const std::function<bool(const Line&)>& other = {});

}  // namespace dbcall::test::cases
