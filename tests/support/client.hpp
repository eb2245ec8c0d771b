#pragma once

#include <string>
#include <vector>

#include "dbcall/session.hpp"
#include "support/databases.hpp"

namespace dbcall::test {

// A session as a test sees it.
class Client {
 public:
  Client(Options options, const std::string& rules);
  Client(const Database& database, const std::string& rules, Coupling coupling = Coupling::Tight)
      : Client({.sources = {{"db", database.address()}}, .coupling = coupling}, rules) {}

  // Each answer as `X = 1, Y = a`, or `true`, in the order they came.
  std::vector<std::string> rows(const std::string& goal);
  // The same, sorted and joined by `; `.
  std::string answers(const std::string& goal);
  // The message of the error that the goal ends in; empty if there is none.
  std::string error(const std::string& goal);

  Stats stats;
  std::string warnings;
  std::string output;
  Session session;

 private:
  Options listening(Options options);
};

inline bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

}  // namespace dbcall::test
