// The order of a conjunction is found by a beam search. A statement ends wherever the source changes, and then its rows
// are fetched, so the cheap orders are those that keep a source's dbcalls together and start from few rows.

#include "metaeval/crossing/crossing.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

constexpr double kCostOfStatement = 100;
constexpr size_t kMostSteps = 200;
constexpr size_t kWidestBeam = 64;
constexpr size_t kMostTries = 8192;

// An existence test as a goal that binds what it tests, each value once. Any other step stays as it is.
Node as_generator(const Node& step, const VarSet& bound) {
  if (!step.is<op::Exists>() || is_fence(step)) return step;
  op::Limit first{.count = 1};
  for (const Var v : inputs_of(step, bound).list()) {
    if (generates(step.children[0], v)) first.groups.push_back(v);
  }
  return first.groups.empty() ? step : around(std::move(first), step.children[0]);
}

class OrderSearch {
 public:
  // `limit`, if there is one, takes only the first solutions.
  OrderSearch(std::span<const Node> nodes, const Scope& scope, const Size& arriving, const Sizer& sizer,
              const op::Limit* limit) {
    const StepOrder rules(nodes, scope.bound);
    std::vector<Size> sizes = sizer.of_steps(nodes, scope.bound);
    size_t after_fence = 0;
    for (size_t i = 0; i < nodes.size(); ++i) {
      Step& step = steps_.emplace_back(Step{std::move(sizes[i]), rules.needs(i), binds(nodes[i]), mentions(nodes[i])});
      step.is_sql = fits_source(nodes[i], step.source);
      if (!step.is_sql) step.source = nullptr;
      step.reads_tables = !tables_of(nodes[i]).empty();
      step.waits_for = is_fence(nodes[i]) ? i : after_fence;
      step.is_trivial = step.is_sql && !step.reads_tables && (is_deterministic(nodes[i]) || step.binds.empty());
      // A Prolog goal must see no more rows than as written, but may see fewer.
      if (stops_later_steps(nodes[i])) after_fence = i + 1;
    }
    start_ = {{}, std::vector<bool>(nodes.size()), scope.bound, arriving};
    for (const Var v : (with_originals(arriving.variables(), nodes) - arriving.variables()).list())
      start_.size.distinct[v] = arriving.rows;
    if (limit != nullptr) allow_for(*limit, nodes);
  }

  std::vector<size_t> cheapest() const {
    const size_t width = std::clamp<size_t>(kMostTries / (steps_.size() * steps_.size()), 1, kWidestBeam);
    std::vector<Path> beam{start_};
    take_trivial_steps(beam[0]);
    while (beam[0].order.size() < steps_.size()) {
      beam = longer_paths(beam);
      std::ranges::stable_sort(beam, {}, &Path::total);
      if (beam.size() > width) beam.resize(width);
    }
    // What is already as good is left alone, so that a second look at the plan changes nothing.
    constexpr double kWorthwhile = 0.999;

    Path as_written = start_;
    take_trivial_steps(as_written);
    for (size_t step = 0; step < steps_.size(); ++step) {
      if (!as_written.done[step]) advance(as_written, step);
    }
    return beam[0].total() < kWorthwhile * as_written.total() ? beam[0].order : as_written.order;
  }

 private:
  struct Step {
    Size size;
    VarSet needs;
    VarSet binds;
    VarSet mentions;
    Catalog* source = nullptr;  // if it is SQL and reads a table
    bool is_sql = false;
    bool reads_tables = false;
    bool is_trivial = false;  // it is taken as soon as it can be
    double share_if_first = 1;
    size_t waits_for = 0;  // all steps before this one
  };

  struct Path {
    std::vector<size_t> order;
    std::vector<bool> done;
    VarSet bound;
    Size size;
    Catalog* open = nullptr;  // the source of the statement that its last steps make
    double cost = 0;

    double total() const { return cost + (open != nullptr ? size.rows : 0); }
  };

  // A first step that decides the order is read only as far as the limit needs.
  void allow_for(const op::Limit& limit, std::span<const Node> nodes) {
    Size all;
    for (const Step& step : steps_) all = joined(std::move(all), step.size);
    const double share = static_cast<double>(first_try(limit.offset + *limit.count)) / std::max(1.0, all.rows);
    VarSet leading;
    if (!limit.keys.empty()) leading.add(limit.keys[0].variable);
    leading = with_originals(leading, nodes);
    for (Step& step : steps_) {
      if (step.source != nullptr && (leading.empty() || !(step.binds & leading).empty()))
        step.share_if_first = std::min(1.0, share);
    }
  }

  bool is_ready(const Path& path, size_t step) const {
    const auto first_open =
        static_cast<size_t>(std::find(path.done.begin(), path.done.end(), false) - path.done.begin());
    return !path.done[step] && steps_[step].waits_for <= first_open && (steps_[step].needs - path.bound).empty();
  }

  void take(Path& path, size_t number) const {
    const Step& step = steps_[number];
    if (!step.is_sql || (step.source != nullptr && step.source != path.open)) {
      path.cost = path.total() + path.size.keys(step.mentions) + (step.reads_tables ? kCostOfStatement : 0);
      path.open = step.source;
    }
    path.size.scanned = 0;
    path.size = joined(std::move(path.size), step.size);
    if (path.order.empty()) path.size.rows *= step.share_if_first;
    if (!step.is_trivial) path.cost += kCostOfSkippedRow * (path.size.scanned + path.size.rows);
    if (!step.is_sql && step.reads_tables) path.cost += path.size.rows;
    path.bound |= step.binds;
    path.done[number] = true;
    path.order.push_back(number);
  }

  void take_trivial_steps(Path& path) const {
    for (size_t step = 0; step < steps_.size(); ++step) {
      if (steps_[step].is_trivial && is_ready(path, step)) take(path, step);
    }
  }

  void advance(Path& path, size_t step) const {
    take(path, step);
    take_trivial_steps(path);
  }

  // Of those that have taken the same steps and end in the same source, only the cheapest.
  std::vector<Path> longer_paths(const std::vector<Path>& paths) const {
    std::vector<Path> longer;
    std::map<std::pair<std::vector<bool>, Catalog*>, size_t> places;
    for (const Path& path : paths) {
      for (size_t step = 0; step < steps_.size(); ++step) {
        if (!is_ready(path, step)) continue;
        Path next = path;
        advance(next, step);
        const auto [place, is_new] = places.emplace(std::pair(next.done, next.open), longer.size());
        if (is_new) {
          longer.push_back(std::move(next));
        } else if (next.total() < longer[place->second].total()) {
          longer[place->second] = std::move(next);
        }
      }
    }
    return longer;
  }

  std::vector<Step> steps_;
  Path start_;
};

bool order_steps(Node& node, const Scope& scope, const Size& arriving, const Sizer& sizer, const op::Limit* limit) {
  const std::vector<Scope> scopes = child_scopes(node, scope);
  std::vector<Node> generators;
  generators.reserve(scopes.size());
  for (size_t i = 0; i < scopes.size(); ++i) generators.push_back(as_generator(node.children[i], scopes[i].bound));
  const std::vector<size_t> order = OrderSearch(generators, scope, arriving, sizer, limit).cheapest();
  if (std::ranges::is_sorted(order)) return false;

  std::vector<Node> steps;
  VarSet bound = scope.bound;
  for (const size_t i : order) {
    const bool has_its_inputs = (inputs_of(node.children[i], scopes[i].bound) - bound).empty();
    steps.push_back(std::move(has_its_inputs ? node.children[i] : generators[i]));
    bound |= binds(steps.back());
  }
  node.children = std::move(steps);
  return true;
}

bool order_below(Node& node, const Scope& scope, const Size& arriving, const Sizer& sizer, const op::Limit* limit) {
  if (!crosses_sources(node)) return false;
  const bool is_conjunction = node.is<op::And>();
  bool changed =
      is_conjunction && node.children.size() <= kMostSteps && order_steps(node, scope, arriving, sizer, limit);
  const auto* own_limit = node.as<op::Limit>();
  if (own_limit != nullptr && !may_stop_early(*own_limit, node.children[0], scope.bound)) own_limit = nullptr;
  const std::vector<Scope> scopes = child_scopes(node, scope);
  const std::vector<Size> reaching = sizer.reaching_children(node, scope.bound, arriving);
  for (size_t i = 0; i < scopes.size(); ++i)
    changed |= order_below(node.children[i], scopes[i], reaching[i], sizer, own_limit);
  return changed;
}

}  // namespace

bool crosses_sources(const Node& node) {
  const std::vector<TableRef> tables = tables_of(node);
  if (tables.empty()) return false;
  return std::ranges::any_of(tables, [&](const TableRef& table) { return table->catalog != tables[0]->catalog; }) ||
         contains(node, [](const Node& next) {
           return next.is<op::Facts>() && next.as<op::Facts>()->rows && why_not_sql(next);
         });
}

Sizer sizer_for(const Node& root, const SizeProbe& probe) {
  constexpr double kFewKeys = 100;
  const auto is_side = [](const Node& step) { return contains<op::Scan>(step) || contains<op::Facts>(step); };
  const auto is_join = [&](const Node& node) {
    return node.is<op::And>() && std::ranges::count_if(node.children, is_side) > 1 && crosses_sources(node);
  };
  if (!probe || !contains(root, is_join)) return Sizer({});
  const auto reads_view = [](const Node& node) { return std::ranges::any_of(tables_of(node), &Table::is_view); };
  if (!reads_view(root)) return Sizer(probe);
  // Even the first row of a view can cost as much as all of them, which is not worth it beside a side with few keys.
  const Sizer of_tables([=](const Node& node) { return reads_view(node) ? std::nullopt : probe(node); });
  const bool has_few_keys = contains(root, [&](const Node& node) {
    const std::vector<Size> sizes = is_join(node) ? of_tables.of_steps(node.children, {}) : std::vector<Size>();
    for (size_t i = 0; i < sizes.size(); ++i) {
      const Node& step = node.children[i];
      if (is_side(step) && !is_deterministic(step) && !reads_view(step) && sizes[i].rows <= kFewKeys) return true;
    }
    return false;
  });
  return has_few_keys ? of_tables : Sizer(probe);
}

bool order_by_size(Node& node, const Scope& scope, const Size& arriving, const Sizer& sizer) {
  return order_below(node, scope, arriving, sizer, nullptr);
}

}  // namespace dbcall
