#include "metaeval/placement.hpp"

#include "metaeval/analysis.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {
namespace {

bool builds_term(const Expr& expr) {
  return expr.kind == Expr::Kind::Build || (expr.is_constant() && !expr.value.is_scalar()) ||
         std::ranges::any_of(expr.arguments, builds_term);
}

bool holds_terms(const Relation& rows) {
  for (size_t row = 0; row < rows.size(); ++row) {
    if (!std::ranges::all_of(rows[row], &Value::is_scalar)) return true;
  }
  return false;
}

void place_steps(std::vector<Node>& steps) {
  std::vector<Node> placed;
  for (auto first = steps.begin(); first != steps.end();) {
    Catalog* source = nullptr;
    auto last = first;
    for (Catalog* next = nullptr; last != steps.end() && fits_source(*last, next); ++last) source = next;
    if (source != nullptr) {
      placed.push_back(around(op::Sql{source}, all_of({std::move_iterator(first), std::move_iterator(last)})));
    } else {
      if (last == first) place(*last++);
      std::move(first, last, std::back_inserter(placed));
    }
    first = last;
  }
  steps = std::move(placed);
}

}  // namespace

std::optional<std::string_view> why_not_sql(const Node& node) {
  if (node.is<op::Prolog>()) return "only Prolog can run it";
  if (const auto* facts = node.as<op::Facts>()) {
    if (facts->derivation && facts->derivation->site != Derivation::Site::Statement) return facts->derivation->reason;
    if (facts->rows && facts->rows->size() > kMostFactsSent) return "too many facts to send";
    if ((facts->rows && holds_terms(*facts->rows)) ||
        !std::ranges::all_of(facts->operands, [](Value v) { return v.is_variable() || v.is_scalar(); })) {
      return "the facts hold compound terms";
    }
  }
  if (const auto* aggregate = node.as<op::Aggregate>()) {
    const auto collects = [](const auto& fold) { return fold.collection != op::Aggregate::Collection::None; };
    if (std::ranges::any_of(aggregate->folds, collects)) return "it collects a list";
  }
  if (std::ranges::any_of(expressions_of(node), [](const Expr* expr) { return builds_term(*expr); })) {
    return "it builds a term";
  }
  return std::nullopt;
}

bool fits_source(const Node& node, Catalog*& source) {
  if (node.is<op::Sql>() || why_not_sql(node)) return false;
  const auto* scan = node.as<op::Scan>();
  const auto* facts = node.as<op::Facts>();
  if (scan != nullptr || (facts != nullptr && facts->derivation)) {
    Catalog* own = scan != nullptr ? scan->table->catalog : facts->derivation->source;
    if (source == nullptr) source = own;
    return source == own;
  }
  return std::ranges::all_of(node.children, [&](const Node& child) { return fits_source(child, source); });
}

void place(Node& node) {
  if (node.is<op::Sql>()) return;
  Catalog* source = nullptr;
  if (fits_source(node, source)) {
    if (source != nullptr) node = around(op::Sql{source}, std::move(node));
  } else if (node.is<op::And>()) {
    place_steps(node.children);
  } else {
    for (Node& child : node.children) place(child);
  }
}

bool has_any_index_for(const Node& node, const VarSet& variables) {
  return contains(node, [&](const Node& next) {
    const auto* scan = next.as<op::Scan>();
    return scan != nullptr && std::ranges::any_of(scan->cells, [&](const op::Scan::Cell& cell) {
             return cell.operand.is_variable() && variables.has(cell.operand.index()) &&
                    scan->table->columns[cell.column].indexed;
           });
  });
}

bool has_index_for(const Node& node, const VarSet& inputs) {
  const auto indexed = [&](const Node& child) { return has_index_for(child, inputs); };
  if (node.is<op::Scan>()) return has_any_index_for(node, inputs);
  if (calls_derivation(node)) return false;
  if (!contains<op::Scan>(node)) return !contains<op::Facts>(node);
  if (!node.is<op::And>()) return std::ranges::all_of(node.children, indexed);
  // One table that no index leads to would be read again for each row.
  std::vector<const Node*> open;
  for (const Node& step : node.children) {
    if (contains<op::Scan>(step)) open.push_back(&step);
  }
  for (VarSet known = inputs; !open.empty();) {
    const auto next = std::ranges::find_if(open, [&](const Node* step) { return has_index_for(*step, known); });
    if (next == open.end()) return false;
    known |= binds(**next);
    open.erase(next);
  }
  return true;
}

Catalog& source_of(const Node& statement) {
  const auto* sql = statement.as<op::Sql>();
  return sql != nullptr ? *sql->source : *statement.as<op::Scan>()->table->catalog;
}

Node split_statement(const Node& statement) {
  Node node = statement.children[0];
  constexpr size_t kMostBranchesSentAlone = 16;
  if (node.is<op::And>() || (node.is<op::Or>() && node.children.size() > kMostBranchesSentAlone)) {
    const auto of = node.is<op::And>() ? all_of : any_of;
    const auto middle = node.children.begin() + static_cast<ptrdiff_t>(node.children.size() / 2);
    node = of({of({node.children.begin(), middle}), of({middle, node.children.end()})});
  }
  for (Node& child : node.children) place(child);
  return node;
}

}  // namespace dbcall
