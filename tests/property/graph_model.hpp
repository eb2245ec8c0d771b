#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace dbcall::test {

// A weighted graph, with the textbook algorithms that recursive rules are checked against.
class GraphModel {
 public:
  struct Edge {
    size_t to;
    int64_t weight;
  };

  explicit GraphModel(size_t nodes) : out_(nodes) {}

  size_t size() const { return out_.size(); }
  void add(size_t from, size_t to, size_t weight) { out_[from].push_back({to, static_cast<int64_t>(weight)}); }
  const std::vector<Edge>& out(size_t node) const { return out_[node]; }
  GraphModel reversed() const;
  // Makes the table edge(a, b, w), indexed both ways. With a prefix the nodes are text.
  std::string sql(const std::string& prefix = "") const;

  // These follow paths of one edge or more.
  std::set<size_t> reached(size_t start) const;
  std::set<size_t> reached_in_odd_steps(size_t start) const;
  std::map<size_t, int64_t> distances(size_t start) const;
  // For each end, the sum over all paths of the product of their weights. The graph must have no cycle.
  std::map<size_t, int64_t> path_products(size_t start) const;

 private:
  std::vector<std::vector<Edge>> out_;
};

}  // namespace dbcall::test
