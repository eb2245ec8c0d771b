#include "property/graph_model.hpp"

#include "property/random.hpp"

namespace dbcall::test {

GraphModel GraphModel::reversed() const {
  GraphModel result(size());
  for (size_t from = 0; from < size(); ++from) {
    for (const Edge& edge : out_[from]) result.out_[edge.to].push_back({from, edge.weight});
  }
  return result;
}

std::string GraphModel::sql(const std::string& prefix) const {
  const auto literal = [&](size_t node) {
    return prefix.empty() ? std::to_string(node) : cat({"'", prefix, std::to_string(node), "'"});
  };
  std::vector<std::string> rows;
  for (size_t from = 0; from < size(); ++from) {
    for (const Edge& edge : out_[from]) {
      rows.push_back('(' + join({literal(from), literal(edge.to), std::to_string(edge.weight)}) + ')');
    }
  }
  const std::string type = prefix.empty() ? "INTEGER" : "TEXT";
  return cat({"CREATE TABLE edge (a ", type, " NOT NULL, b ", type, " NOT NULL, w INTEGER NOT NULL);",
              "INSERT INTO edge VALUES ", join(rows),
              "; CREATE INDEX edge_a ON edge (a); CREATE INDEX edge_b ON edge (b); ANALYZE;"});
}

std::set<size_t> GraphModel::reached(size_t start) const {
  std::set<size_t> found;
  for (std::vector<size_t> pending{start}; !pending.empty();) {
    const size_t next = pending.back();
    pending.pop_back();
    for (const Edge& edge : out_[next]) {
      if (found.insert(edge.to).second) pending.push_back(edge.to);
    }
  }
  return found;
}

std::set<size_t> GraphModel::reached_in_odd_steps(size_t start) const {
  std::set<size_t> found[2];  // by the parity of the path
  for (std::vector<std::pair<size_t, size_t>> pending{{start, 0}}; !pending.empty();) {
    const auto [next, parity] = pending.back();
    pending.pop_back();
    for (const Edge& edge : out_[next]) {
      if (found[1 - parity].insert(edge.to).second) pending.emplace_back(edge.to, 1 - parity);
    }
  }
  return found[1];
}

std::map<size_t, int64_t> GraphModel::distances(size_t start) const {
  std::map<size_t, int64_t> settled;
  std::set<std::pair<int64_t, size_t>> frontier;
  for (const Edge& edge : out_[start]) frontier.emplace(edge.weight, edge.to);
  while (!frontier.empty()) {
    const auto [distance, next] = *frontier.begin();
    frontier.erase(frontier.begin());
    if (!settled.emplace(next, distance).second) continue;
    for (const Edge& edge : out_[next]) frontier.emplace(distance + edge.weight, edge.to);
  }
  return settled;
}

std::map<size_t, int64_t> GraphModel::path_products(size_t start) const {
  std::map<size_t, int64_t> totals;
  for (std::vector<Edge> pending{{start, 1}}; !pending.empty();) {
    const Edge path = pending.back();
    pending.pop_back();
    for (const Edge& edge : out_[path.to]) {
      totals[edge.to] += path.weight * edge.weight;
      pending.push_back({edge.to, path.weight * edge.weight});
    }
  }
  return totals;
}

}  // namespace dbcall::test
