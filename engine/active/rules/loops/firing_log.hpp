#pragma once

#include "core/updates.hpp"
#include "engine/active/rules/agenda.hpp"

namespace dbcall::firing {

// Which rules have made which others fire, and how lately: enough to name a loop.
class FiringLog {
 public:
  explicit FiringLog(const std::vector<Rule>& rules) : rules_(rules), entries_(rules.size()) {}

  size_t size() const { return size_; }
  void add(const Activation& fired);
  void clear();
  // The firings after the first `start` were too many. `limit` says of what, as in "200 firings".
  Refusal refusal(size_t start, const std::string& limit) const;

 private:
  struct Edge {
    const Rule* cause;
    size_t latest;
  };
  struct Entry {
    size_t firings = 0;
    std::vector<Edge> edges;
  };

  std::vector<size_t> looping_since(size_t firing) const;

  const std::vector<Rule>& rules_;
  std::vector<Entry> entries_;
  size_t size_ = 0;
};

}  // namespace dbcall::firing
