#pragma once

#include <functional>
#include <string>

#include "support/client.hpp"

namespace dbcall::test {

// The tables one(a), which holds 1, and log(a), which is empty.
inline std::unique_ptr<Database> small_database() {
  return make_sqlite(
      "CREATE TABLE one (a INTEGER PRIMARY KEY); INSERT INTO one VALUES (1); CREATE TABLE log (a INTEGER);");
}

// `count` copies of the text. In the Nth, each # is N and each ~ is N - 1.
inline std::string numbered(size_t count, const std::string& text) {
  std::string all;
  for (size_t n = 1; n <= count; ++n) {
    for (const char c : text)
      all += c == '#' ? std::to_string(n) : c == '~' ? std::to_string(n - 1) : std::string(1, c);
  }
  return all;
}

inline std::string nested(size_t depth, const std::string& before, const std::string& inner, const std::string& after) {
  return numbered(depth, before) + inner + numbered(depth, after);
}

// The first diagnostic of the Error that the work ends in; an empty one if there is none.
inline Diagnostic failure_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.diagnostics().at(0);
  }
  return {};
}

}  // namespace dbcall::test
