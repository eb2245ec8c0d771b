// Which steps make one statement where a plan crosses sources, and what each is expected to send and to fetch.

#include <fmt/core.h>

#include <cmath>

#include "metaeval/crossing/crossing.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

constexpr double kExpectedKeys = 10;

// Null unless one statement can run it, and it reads a table.
Catalog* source_running(const Node& node) {
  Catalog* source = nullptr;
  return fits_source(node, source) ? source : nullptr;
}

// Of the keys that a source is sent, fewer can match its rows than it has, while any number may fail to.
Node statement_for(Catalog* source, Node body) {
  if (!body.is<op::Not>()) return around(op::Sql{source}, std::move(body));
  body.op = op::Exists{};
  return around(op::Not{}, around(op::Sql{source}, std::move(body)));
}

class ConjunctionPlacer {
 public:
  ConjunctionPlacer(Node& node, const Scope& scope, const Sizer& sizer)
      : steps_(node.children), scopes_(child_scopes(node, scope)), sizer_(sizer) {}

  std::vector<Node> place() {
    std::vector<Node> placed;
    for (size_t first = 0, end = 0; first < steps_.size(); first = end) {
      Catalog* source = source_running(steps_[first]);
      end = source != nullptr ? end_of_statement(first, source) : first + 1;
      if (source == nullptr) place_across(steps_[first], scopes_[first], sizer_);
      Node part = all_of({std::move_iterator(at(first)), std::move_iterator(at(end))});
      placed.push_back(source != nullptr ? statement_for(source, std::move(part)) : std::move(part));
    }
    return placed;
  }

 private:
  std::vector<Node>::iterator at(size_t step) const { return steps_.begin() + static_cast<ptrdiff_t>(step); }
  Node part(size_t first, size_t end) const { return all_of({at(first), at(end)}); }

  size_t end_of_statement(size_t first, Catalog* source) const {
    size_t end = first + 1;
    VarSet own = mentions(steps_[first]);
    for (size_t next = end; next < steps_.size() && fits_source(steps_[next], source); ++next) {
      // A step with no table belongs to it if it can drop its rows, or needs no other key.
      const VarSet inputs = inputs_of(steps_[next], scopes_[next].bound);
      const bool selects = !(inputs & own).empty() && !steps_[next].is<op::Compute>();
      const bool is_free = is_deterministic(steps_[next]) && (inputs - own).empty();
      if (!tables_of(steps_[next]).empty() || selects || (is_free && end == next)) {
        for (; end <= next; ++end) own |= mentions(steps_[end]);
      }
    }
    for (size_t middle = first + 1; middle < end; ++middle) {
      if (is_cross_product(first, middle, end)) return middle;
    }
    return end;
  }

  bool is_cross_product(size_t first, size_t middle, size_t end) const {
    if (source_running(steps_[middle]) == nullptr) return false;
    const Node left = part(first, middle);
    const Node right = part(middle, end);
    const VarSet& keys = scopes_[first].bound;
    return (mentions(left) & mentions(right)).empty() && sizer_.of(left, keys).rows > 1 &&
           sizer_.of(right, keys).rows > 1;
  }

  std::vector<Node>& steps_;
  std::vector<Scope> scopes_;
  const Sizer& sizer_;
};

// Sort keys give the order of the branches, so those of one source can go together wherever they stand.
void gather_branches(Node& node) {
  std::vector<std::pair<Catalog*, std::vector<Node>>> groups;
  for (Node& branch : node.children) {
    Catalog* source = source_running(branch);
    auto group = std::ranges::find_if(groups, [&](const auto& known) { return known.first == source; });
    if (source == nullptr || group == groups.end()) group = groups.emplace(groups.end(), source, std::vector<Node>());
    group->second.push_back(std::move(branch));
  }
  node.children.clear();
  for (auto& group : groups) node.children.push_back(any_of(std::move(group.second)));
}

Forecast forecast_of(const Node& statement, const Scope& scope, const Size& arriving, const Sizer& sizer) {
  const Node& body = whole_body_of(statement);
  const VarSet inputs = inputs_of(body, scope.bound | arriving.variables());
  Forecast made{sizer.of_steps({&body, 1}, inputs)[0], arriving.rows, inputs.empty() ? 0 : arriving.keys(inputs)};
  Size keys{std::max(1.0, made.keys)};
  for (const Var v : inputs.list()) keys.distinct[v] = keys.rows;
  made.rows = joined(keys, made.whole).rows;
  if (statement.children[0].is<op::Exists>()) made.rows = std::min(made.rows, keys.rows);
  return made;
}

std::string about(double number, std::string_view noun) {
  const double rounded = std::max(1.0, std::round(number));
  return fmt::format("about {:.0f} {}{}", rounded, noun, rounded == 1 ? "" : "s");
}

}  // namespace

Size expected_keys(const VarSet& keys) {
  Size size{keys.empty() ? 1 : kExpectedKeys};
  for (const Var v : keys.list()) size.distinct[v] = kExpectedKeys;
  return size;
}

void place_across(Node& node, const Scope& scope, const Sizer& sizer) {
  if (node.is<op::And>()) {
    node = all_of(ConjunctionPlacer(node, scope, sizer).place());
  } else if (Catalog* source = source_running(node)) {
    node = statement_for(source, std::move(node));
  } else {
    if (node.is<op::Or>()) gather_branches(node);
    const std::vector<Scope> scopes = child_scopes(node, scope);
    for (size_t i = 0; i < scopes.size(); ++i) {
      if (!tables_of(node.children[i]).empty()) place_across(node.children[i], scopes[i], sizer);
    }
  }
}

void forecast(Node& node, const Scope& scope, const Size& arriving, const Sizer& sizer) {
  if (auto* sql = node.as<op::Sql>()) {
    sql->forecast = std::make_shared<Forecast>(forecast_of(node, scope, arriving, sizer));
    return;
  }
  const std::vector<Scope> scopes = child_scopes(node, scope);
  const std::vector<Size> reaching = sizer.reaching_children(node, scope.bound, arriving);
  for (size_t i = 0; i < scopes.size(); ++i) forecast(node.children[i], scopes[i], reaching[i], sizer);
}

const Node& whole_body_of(const Node& statement) {
  const Node& body = body_of(statement);
  return body.is<op::Exists>() ? body.children[0] : body;
}

bool can_read_whole(const Node& statement, const VarSet& inputs) {
  const Node& body = whole_body_of(statement);
  return !is_fence(body) && !calls_derivation(body) &&
         std::ranges::all_of(inputs.list(), [&](Var v) { return generates(body, v); });
}

std::string forecast_text(const Node& node) {
  const auto* sql = node.as<op::Sql>();
  if (sql == nullptr || !sql->forecast) return {};
  const Forecast& expected = *sql->forecast;
  if (expected.is_sent_along)
    return "the small side, " + about(expected.whole.rows, "row") + ": read first and sent along";
  if (expected.keys == 0) return "needs no keys, and gives " + about(expected.rows, "row");
  return fmt::format("is sent {}, and gives {}", about(expected.keys, "key"), about(expected.rows, "row"));
}

}  // namespace dbcall
