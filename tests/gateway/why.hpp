#pragma once

#include <regex>
#include <utility>

#include "support/client.hpp"

namespace dbcall::test {

inline std::string why(Client& client, const std::string& goal, Notation notation = Notation::Text) {
  std::string text;
  client.stats = client.session.why({goal}, notation, [&](std::string_view lines) { text += lines; });
  return text;
}

inline size_t occurrences(const std::string& text, const std::string& part) {
  size_t count = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

inline std::vector<Options> all_ways(const Database& database) {
  const std::vector<SourceOption> sources{{"db", database.address()}};
  return {{.sources = sources},
          {.sources = sources, .coupling = Coupling::Loose},
          {.sources = sources, .coupling = Coupling::Naive},
          {.sources = sources, .place = Place::Local},
          {.sources = sources, .place = Place::Database}};
}

inline std::vector<std::pair<int, int>> edges_in(const std::string& proof) {
  static const std::regex kRow(R"(edge\((\d+), (\d+)\)   % row)");
  std::vector<std::pair<int, int>> found;
  for (std::sregex_iterator row(proof.begin(), proof.end(), kRow); row != std::sregex_iterator(); ++row)
    found.emplace_back(std::stoi((*row)[1]), std::stoi((*row)[2]));
  return found;
}

inline std::string numbers_up_to(int last) {
  return "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < " + std::to_string(last) + ") ";
}

}  // namespace dbcall::test
