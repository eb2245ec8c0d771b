#include <algorithm>

#include "frontend/loading/loader.hpp"

namespace dbcall {
namespace {

bool has_same_clauses(const Predicate& left, const Predicate& right) {
  const auto place = [](const Clause& clause) { return clause.head.position; };
  return left.is_dynamic == right.is_dynamic && std::ranges::equal(left.clauses, right.clauses, {}, place, place);
}

void put_back(const Predicate& earlier, Program& program, LoadListener& listener) {
  Predicate& predicate = program.at(earlier.key);
  const bool has_changed = !has_same_clauses(predicate, earlier);
  predicate = earlier;
  if (!has_changed) return;
  listener.cleared(predicate.key);
  if (predicate.is_dynamic) listener.declared_dynamic(predicate.key);
  for (const Clause& clause : predicate.clauses) listener.added(clause);
}

}  // namespace

std::function<void()> Loader::checkpoint() {
  std::vector<std::pair<Value, ColumnNames>> columns;
  for (const auto& file : files_) {
    for (const Value name : file.second.with_columns) {
      if (const ColumnNames* names = program_.columns(name)) columns.emplace_back(name, *names);
    }
  }
  return [this, columns, files = files_, predicates = program_.predicates(), reactions = program_.reactions()] {
    // A file that is being read holds on to its entry, so none is removed.
    for (auto& [path, contribution] : files_) {
      for (const Value name : contribution.with_columns) program_.drop_columns(name);
      const auto earlier = files.find(path);
      contribution = earlier != files.end() ? earlier->second : Contribution();
    }
    for (const auto& [name, names] : columns) program_.set_columns(name, names);
    for (size_t i = 0; i < program_.predicates().size(); ++i)
      put_back(i < predicates.size() ? predicates[i] : Predicate{program_.predicates()[i].key}, program_, listener_);
    program_.reactions() = reactions;
  };
}

}  // namespace dbcall
