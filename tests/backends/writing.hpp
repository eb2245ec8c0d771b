#pragma once

#include <map>
#include <set>

#include "backends/writer.hpp"
#include "fixture.hpp"

namespace dbcall::test {

// A source in the middle of a write.
struct Writing : Reader {
  explicit Writing(const std::string& address, double seconds = 0, const std::string& schema = "");
  Writing(DatabaseKind kind, const std::string& sql);

  Writer& writer() const { return *source->writer(); }
  // Such as "+t a=1 b=x; -t a=null; *t a=1 > b='7'", in which ~ is a space. The position of each is its number.
  Updates parse(const std::string& text);
  ChangeSet apply(const std::string& text);
  // Also checks that the changes reported, and the probes, agree with what all tables and views then hold.
  void apply_observed(const std::string& text);
  // "" if the updates are applied and prepared, else "refused: ", "conflict: " or "failed: " and the message.
  std::string outcome(const std::string& text);
  // Commits, and begins again.
  Source::Version commit();
  // The rows in the order of their text, such as "1 a null; 2 b '7'".
  std::string table(const std::string& name);

 private:
  explicit Writing(std::unique_ptr<Database> owned);
  Value value_of(std::string text);
  std::string text_of(Row row);
  Relation read_all(const Table& table);
  std::multiset<std::string> rows_of(const std::string& name);
  void check_probes();
};

std::string outcome_of(const std::function<void()>& action);

}  // namespace dbcall::test
