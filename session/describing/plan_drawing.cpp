#include <map>

#include "metaeval/plan_text.hpp"
#include "session/describing/derivation_text.hpp"
#include "session/describing/describing.hpp"
#include "session/why/writing/dot.hpp"

namespace dbcall {
namespace {

namespace dot = why::dot;

class Drawing {
 public:
  Drawing(Workspace& workspace, const Outline& outline) : workspace_(workspace), outline_(outline) {}

  std::string draw() {
    if (!outline_.obstacle.empty()) {
      const size_t goal = add(outline_.obstacle, dot::kRule);
      for (const Node& scan : outline_.plan->root.children) add_statement(goal, scan);
    } else {
      add_lines(std::nullopt, plan_lines(*outline_.plan, workspace_.symbols, workspace_.operators));
    }
    for (; !pending_.empty(); pending_.pop_front()) add_rules(*pending_.front());
    return out_ + "}\n";
  }

 private:
  size_t add(std::string_view label, std::string_view style, std::optional<size_t> parent = {}) {
    while (label.ends_with('\n')) label.remove_suffix(1);
    out_ += dot::node(count_, label, style);
    if (parent) out_ += dot::edge(*parent, count_);
    return count_++;
  }

  void add_lines(std::optional<size_t> parent, const std::vector<PlanLine>& lines) {
    std::vector<size_t> path;
    for (const PlanLine& line : lines) {
      path.resize(line.depth);
      const auto* facts = line.node != nullptr ? line.node->as<op::Facts>() : nullptr;
      const bool is_data = facts != nullptr || (line.node != nullptr && line.node->is<op::Scan>());
      const std::string_view style = line.node == nullptr ? dot::kRule : is_data ? dot::kData : dot::kPlain;
      path.push_back(add(line.text, style, path.empty() ? parent : path.back()));
      if (line.node != nullptr) add_statement(path.back(), *line.node);
      if (facts != nullptr && facts->derivation)
        out_ += dot::edge(path.back(), derivation(*facts->derivation), dot::kAbsent);
    }
  }

  void add_statement(size_t parent, const Node& node) {
    const auto found = outline_.statements.find(&node);
    if (found == outline_.statements.end()) return;
    for (const Outline::Statement& statement : found->second) {
      const size_t id = add(statement.text, dot::kStatement, parent);
      if (!sources_.contains(statement.source))
        sources_[statement.source] = add(statement.source->name(), dot::kSource);
      out_ += dot::edge(id, sources_[statement.source]);
    }
  }

  size_t derivation(const Derivation& derived) {
    if (const auto found = derivations_.find(&derived); found != derivations_.end()) return found->second;
    pending_.push_back(&derived);
    return derivations_[&derived] = add(derivation_heading(derived), dot::kRule);
  }

  void add_rules(const Derivation& derived) {
    const RuleSet& set = derived.site == Derivation::Site::Memory ? derived.in_memory : derived.rules;
    for (const Rule& rule : set.rules)
      add_lines(derivations_[&derived], rule_lines(set, rule, workspace_.symbols, workspace_.operators));
  }

  Workspace& workspace_;
  const Outline& outline_;
  std::string out_ = dot::opening("plan");
  size_t count_ = 0;
  std::map<const Catalog*, size_t> sources_;
  std::map<const Derivation*, size_t> derivations_;
  std::deque<const Derivation*> pending_;
};

}  // namespace

std::string plan_drawing(Workspace& workspace, GoalContext& context, const Query& query) {
  const Outline outline = outline_of(workspace, context, query);
  return Drawing(workspace, outline).draw();
}

}  // namespace dbcall
