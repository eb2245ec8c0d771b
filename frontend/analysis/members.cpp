#include "frontend/analysis/members.hpp"

#include <algorithm>

namespace dbcall {
namespace {

// Appends what `start` reaches and was not seen before, each after all that it leads to.
void search(const Edges& edges, size_t start, std::vector<bool>& is_seen, std::vector<size_t>& finished) {
  if (is_seen[start]) return;
  is_seen[start] = true;
  std::vector<std::pair<size_t, size_t>> path{{start, 0}};
  while (!path.empty()) {
    const size_t from = path.back().first;
    const size_t done = path.back().second++;
    if (done == edges[from].size()) {
      finished.push_back(from);
      path.pop_back();
    } else if (const size_t to = edges[from][done]; !is_seen[to]) {
      is_seen[to] = true;
      path.emplace_back(to, 0);
    }
  }
}

}  // namespace

Members::Members(std::vector<Member> members) : members_(std::move(members)), calls_(members_.size()) {
  std::ranges::stable_sort(members_, {}, [](const Member& member) {
    return member.predicate == nullptr ? kNowhere : position_of(*member.predicate);
  });
  for (size_t i = 0; i < size(); ++i) numbers_.emplace(members_[i].key, i);
  for (size_t i = 0; i < size(); ++i) {
    for (const DirectCalls::Call& call : members_[i].direct->calls) {
      if (const std::optional<size_t> callee = find(call.key)) calls_[i].push_back(*callee);
    }
  }
}

std::optional<size_t> Members::find(PredicateKey key) const {
  const auto found = numbers_.find(key);
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

bool Members::has_declaration() const {
  return std::ranges::any_of(members_, [](const Member& member) { return member.tabling() != nullptr; });
}

Edges reversed(const Edges& edges) {
  Edges result(edges.size());
  for (size_t from = 0; from < edges.size(); ++from) {
    for (const size_t to : edges[from]) result[to].push_back(from);
  }
  return result;
}

Edges among(const Edges& edges, const std::vector<bool>& is_kept) {
  Edges result = edges;
  for (size_t from = 0; from < edges.size(); ++from) {
    std::erase_if(result[from], [&](size_t to) { return !is_kept[from] || !is_kept[to]; });
  }
  return result;
}

// Kosaraju's algorithm.
std::vector<bool> lies_on_cycle(const Edges& edges) {
  std::vector<bool> is_seen(edges.size());
  std::vector<size_t> order;
  for (size_t start = 0; start < edges.size(); ++start) search(edges, start, is_seen, order);
  const Edges backward = reversed(edges);
  is_seen.assign(edges.size(), false);
  std::vector<bool> result(edges.size());
  for (size_t i = order.size(); i-- > 0;) {
    std::vector<size_t> component;
    search(backward, order[i], is_seen, component);
    for (const size_t member : component) {
      result[member] = component.size() > 1 || std::ranges::count(edges[member], member) > 0;
    }
  }
  return result;
}

bool has_cycle(const Edges& edges) {
  const std::vector<bool> found = lies_on_cycle(edges);
  return std::find(found.begin(), found.end(), true) != found.end();
}

}  // namespace dbcall
