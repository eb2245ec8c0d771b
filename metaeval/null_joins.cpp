#include "metaeval/null_joins.hpp"

#include <fmt/core.h>

#include <set>
#include <unordered_map>
#include <unordered_set>

#include "metaeval/analysis.hpp"
#include "metaeval/bounds.hpp"
#include "metaeval/plan_text.hpp"

namespace dbcall {
namespace {

struct Origin {
  const Table* table = nullptr;
  size_t column = 0;

  bool holds_nulls() const { return table->catalog->holds_nulls(*table, column); }
};

class NullJoinFinder {
 public:
  NullJoinFinder(const Plan& plan, Symbols& symbols, std::unordered_set<const Derivation*>& visited)
      : plan_(plan), symbols_(symbols), visited_(visited) {}

  std::vector<Problem> find() {
    visit(plan_.root, {});
    return std::move(warnings_);
  }

 private:
  // The variables that are not null in any solution of the conjunction.
  static VarSet guarded_by(const Node& conjunction) {
    VarSet guarded;
    for (const Node& step : steps_of(conjunction)) {
      const auto* test = step.as<op::Test>();
      const auto bound = bound_of(step);
      if (test != nullptr && (is_arithmetic(test->comparison) || test->comparison == Comparison::Like))
        guarded |= mentions(step);
      if (bound && bound->comparison == Comparison::Different && bound->limit.is_null())
        guarded.add(bound->subject.index());
      if (const auto* scan = step.as<op::Scan>()) {
        for (const auto& cell : scan->cells) {
          if (cell.operand.is_variable() && !scan->table->columns[cell.column].nullable)
            guarded.add(cell.operand.index());
        }
      }
    }
    return guarded;
  }

  void visit(const Node& node, VarSet guarded) {
    guarded |= guarded_by(node);
    const auto origin_of = [&](Value operand) {
      const auto found = origins_.find(operand);
      return found == origins_.end() || guarded.has(operand.index()) ? nullptr : &found->second;
    };
    const auto bound = bound_of(node);
    const auto* compute = node.as<op::Compute>();
    if (const auto* scan = node.as<op::Scan>()) {
      for (const auto& cell : scan->cells) {
        const Origin* first = origin_of(cell.operand);
        if (first != nullptr) check(*first, {scan->table.get(), cell.column}, cell.operand.index(), node.position);
      }
      for (const auto& cell : scan->cells) {
        if (cell.operand.is_variable() && !guarded.has(cell.operand.index()))
          origins_.emplace(cell.operand, Origin{scan->table.get(), cell.column});
      }
    } else if (compute != nullptr && compute->value.is_variable() && origin_of(compute->value.value) != nullptr) {
      origins_.emplace(Value::variable(compute->target), Origin(*origin_of(compute->value.value)));
    } else if (bound && bound->comparison == Comparison::Same && origin_of(bound->subject) != nullptr &&
               origin_of(bound->limit) != nullptr) {
      check(*origin_of(bound->subject), *origin_of(bound->limit), bound->subject.index(), node.position);
    }
    for (const Node& child : node.children) visit(child, guarded);
    const auto* facts = node.as<op::Facts>();
    if (facts == nullptr || !facts->derivation || !visited_.insert(facts->derivation.get()).second) return;
    for (const Rule& rule : facts->derivation->rules.rules)
      std::ranges::move(NullJoinFinder(rule.body, symbols_, visited_).find(), std::back_inserter(warnings_));
  }

  void check(const Origin& first, const Origin& second, Var variable, Position position) {
    const std::string& shared = plan_.names[variable];
    if (warned_.contains({position, shared}) || !first.holds_nulls() || !second.holds_nulls()) return;
    warned_.emplace(position, shared);
    const auto name = [&](const Origin& origin) {
      return written_name(*origin.table, symbols_) + "." + written_name(*origin.table, origin.column, symbols_);
    };
    warnings_.push_back({fmt::format("{} and {} both hold nulls, and null joins null", name(first), name(second)),
                         position,
                         shared == "_" ? "Leave out the nulls of one side if those rows should not pair."
                                       : fmt::format("Add {} \\== null if those rows should not pair.", shared),
                         Problem::Severity::Warning});
  }

  const Plan& plan_;
  Symbols& symbols_;
  std::unordered_set<const Derivation*>& visited_;
  std::unordered_map<Value, Origin> origins_;
  std::set<std::pair<Position, std::string>> warned_;  // a variable over columns pairs many at one place
  std::vector<Problem> warnings_;
};

}  // namespace

std::vector<Problem> find_null_joins(const Plan& plan, Symbols& symbols) {
  std::unordered_set<const Derivation*> visited;
  return NullJoinFinder(plan, symbols, visited).find();
}

}  // namespace dbcall
