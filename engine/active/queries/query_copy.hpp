#pragma once

#include <memory>

#include "frontend/loading/loader.hpp"

namespace dbcall {

// A query with its own terms and names, so that it outlasts the goal that read or linked it.
class QueryCopy {
 public:
  explicit QueryCopy(const Query& query)
      : names_(query.variable_names.begin(), query.variable_names.end()),
        query_{arena_->copy(query.goal), {names_.begin(), names_.end()}} {}

  const Query& operator*() const { return query_; }
  const Query* operator->() const { return &query_; }

 private:
  std::unique_ptr<TermArena> arena_ = std::make_unique<TermArena>();
  std::vector<std::string> names_;
  Query query_;
};

}  // namespace dbcall
