#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "dbcall/dbcall.hpp"
#include "support/client.hpp"

namespace dbcall::test {

inline constexpr const char* kItems = R"(
  CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, price NUMERIC(8, 2), sold BOOLEAN, weight DOUBLE PRECISION);
  INSERT INTO item VALUES (1, 'pi', 0.1, TRUE, 0.5), (2, 'o''x); DROP TABLE item; --', 19.99, FALSE, 2),
    (3, NULL, 7, NULL, NULL), (4, 'null', 7, TRUE, 1e300);
)";

// Each answer as `X = 1, Y = a`, sorted and joined by `; `.
inline std::string answers_to(Session& session, const Goal& goal) {
  std::vector<std::string> rows;
  session.run(goal, [&](const Answer& answer) {
    std::string row;
    for (const std::string& name : answer.names())
      row += (row.empty() ? "" : ", ") + name + " = " + answer[name].prolog();
    rows.push_back(row.empty() ? "true" : row);
  });
  std::sort(rows.begin(), rows.end());
  std::string text;
  for (const std::string& row : rows) text += (text.empty() ? "" : "; ") + row;
  return text;
}

// The message and the hint of the Error that it throws; empty if there is none.
inline std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    const std::string& hint = error.diagnostics()[0].hint;
    return error.what() + (hint.empty() ? "" : ". " + hint);
  }
  return {};
}

inline void in_each_way(const std::string& sql, const std::string& rules, const std::function<void(Client&)>& check) {
  for (const DatabaseKind kind : kDatabaseKinds) {
    const auto database = make_database(kind, sql);
    for (const Coupling coupling : {Coupling::Tight, Coupling::Loose, Coupling::Naive}) {
      Client client(*database, rules, coupling);
      check(client);
    }
  }
}

}  // namespace dbcall::test
