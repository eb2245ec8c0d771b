#include "engine/forward/maintained/flat_plan.hpp"

namespace dbcall::maintained {
namespace {

// Tarjan's algorithm. Relations mostly come after those that they read, so it does not go deep.
class StratumFinder {
 public:
  explicit StratumFinder(const FlatPlan& plan) : plan_(plan), vertices_(plan.origins.size()) {
    for (const Rule& rule : plan.set.rules) {
      vertices_[rule.relation].rules.push_back(&rule);
      for (const auto* atom : atoms_of(rule)) add_edge(rule.relation, *atom->relation);
    }
    for (size_t relation = 0; relation < vertices_.size(); ++relation) {
      if (const auto* copies = plan.origin<from::Copies>(relation)) add_edge(relation, copies->of);
      if (const auto* leading = plan.origin<from::Leading>(relation)) add_edge(relation, leading->of);
      if (const auto* totals = plan.origin<from::Totals>(relation)) {
        add_edge(relation, totals->of);
        if (totals->domain) add_edge(relation, *totals->domain);
      }
    }
  }

  std::vector<Stratum> run() {
    for (size_t relation = 0; relation < vertices_.size(); ++relation) visit(relation);
    return std::move(strata_);
  }

 private:
  static constexpr size_t kClosed = SIZE_MAX;
  struct Vertex {
    std::vector<size_t> reads;
    std::vector<const Rule*> rules;
    std::optional<size_t> place;  // among those that are open
  };

  void add_edge(size_t reader, size_t read) {
    if (!plan_.is_delayed(plan_.stored(read))) vertices_[reader].reads.push_back(plan_.stored(read));
  }

  // Returns the lowest open place that the relation reaches.
  size_t visit(size_t relation) {
    Vertex& vertex = vertices_[relation];
    if (vertex.place) return *vertex.place;
    const size_t place = vertex.place.emplace(open_.size());
    open_.push_back(relation);
    size_t lowest = kClosed;
    for (const size_t read : vertex.reads) lowest = std::min(lowest, visit(read));
    if (lowest < place) return lowest;

    Stratum& stratum = strata_.emplace_back(Stratum{.is_recursive = lowest == place});
    for (const size_t member : std::span(open_).subspan(place)) {
      vertices_[member].place = kClosed;
      stratum.relations.push_back(member);
      std::ranges::copy(vertices_[member].rules, std::back_inserter(stratum.rules));
    }
    open_.resize(place);
    return kClosed;
  }

  const FlatPlan& plan_;
  std::vector<Vertex> vertices_;
  std::vector<size_t> open_;
  std::vector<Stratum> strata_;
};

}  // namespace

std::vector<Stratum> strata_of(const FlatPlan& plan) { return StratumFinder(plan).run(); }

}  // namespace dbcall::maintained
