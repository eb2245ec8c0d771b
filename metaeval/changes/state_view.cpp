#include "metaeval/changes/state_view.hpp"

#include <algorithm>
#include <map>

#include "metaeval/changes/polarity.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {
namespace {

RelationRef shared(Relation rows) { return std::make_shared<Relation>(std::move(rows)); }

// A primary key tells a row from the others, unless it is SQLite's and holds nulls.
std::vector<size_t> telling_columns(const Amendment& amendment) {
  const std::span<const size_t> key = amendment.base.key();
  bool is_enough = !key.empty();
  for (size_t row = 0; is_enough && row < amendment.hidden->size(); ++row)
    is_enough = std::ranges::none_of(key, [&](size_t column) { return (*amendment.hidden)[row][column].is_null(); });
  return is_enough ? std::vector(key.begin(), key.end()) : first_columns(amendment.base.width());
}

Node without_hidden(Node node, const Amendment& amendment, Plan& plan) {
  if (amendment.hidden->empty()) return node;
  op::Scan& scan = *node.as<op::Scan>();
  const std::vector<size_t> columns = telling_columns(amendment);
  op::Facts hidden{shared(without_repeats(project(*amendment.hidden, columns))), {}, "hidden " + scan.table->name};
  for (const size_t column : columns) hidden.operands.push_back(read_column(scan, column, plan));
  return all_of({std::move(node), around(op::Not{}, {std::move(hidden)})});
}

Node added_rows(const op::Scan& scan, const Amendment& amendment) {
  std::vector<size_t> columns;
  op::Facts added{.label = "added " + scan.table->name};
  for (const op::Scan::Cell& cell : scan.cells) {
    columns.push_back(cell.column);
    added.operands.push_back(cell.operand);
  }
  added.rows = shared(project(*amendment.added, columns));
  if (!scan.identity) return {std::move(added)};
  return all_of({Node{std::move(added)}, Node{op::Compute{*scan.identity, Expr::of(Value::null())}}});
}

RelationRef amended_facts(const Relation& facts, const Amendment& amendment) {
  RowSet hidden(facts.width());
  for (size_t row = 0; row < amendment.hidden->size(); ++row) hidden.insert((*amendment.hidden)[row]);
  Relation rows(facts.width());
  for (size_t row = 0; row < facts.size(); ++row) {
    if (hidden.find(facts[row]) == RowSet::kAbsent) rows.add(facts[row]);
  }
  rows.add_all(*amendment.added);
  return shared(std::move(rows));
}

class Amender {
 public:
  explicit Amender(const StateView& view) : view_(view) {}

  // Says whether anything changed.
  bool amend(Node& node, Plan& plan, Polarity polarity) {
    if (const auto* scan = node.as<op::Scan>()) {
      const Amendment* amendment = find({scan->table}, polarity);
      if (amendment == nullptr) return false;
      Node kept = without_hidden(node, *amendment, plan);
      node = amendment->added->empty() ? std::move(kept) : any_of({std::move(kept), added_rows(*scan, *amendment)});
      return true;
    }
    if (auto* facts = node.as<op::Facts>()) return amend(*facts, polarity);
    bool has_changed = false;
    for (size_t child = 0; child < node.children.size(); ++child)
      has_changed |= amend(node.children[child], plan, polarity_of(node, child, polarity));
    return has_changed;
  }

 private:
  bool is_negated(Polarity polarity) const { return view_.if_negated && polarity != Polarity::Positive; }

  const Amendment* find(const Base& base, Polarity polarity) const {
    const std::vector<Amendment>& amendments = is_negated(polarity) ? *view_.if_negated : view_.amendments;
    const auto found = std::ranges::find(amendments, base, &Amendment::base);
    return found == amendments.end() || (found->hidden->empty() && found->added->empty()) ? nullptr : &*found;
  }

  bool amend(op::Facts& facts, Polarity polarity) {
    if (facts.derivation) {
      const auto made = amended(facts.derivation, view_.if_negated ? polarity : Polarity::Positive);
      return std::exchange(facts.derivation, made) != made;
    }
    const Amendment* amendment = facts.stored ? find({.predicate = *facts.stored}, polarity) : nullptr;
    if (amendment != nullptr) facts.rows = amended_facts(*facts.rows, *amendment);
    return amendment != nullptr;
  }

  std::shared_ptr<const Derivation> amended(const std::shared_ptr<const Derivation>& written, Polarity polarity) {
    if (const auto known = derivations_.find({written, polarity}); known != derivations_.end()) return known->second;
    auto made = std::make_shared<Derivation>(*written);
    bool has_changed = false;
    for (Rule& rule : made->rules.rules) has_changed |= amend(rule.body.root, rule.body, polarity);
    // Its rows are not those of any derivation over the true state.
    made->forward.reset();
    made->origin = origins_.try_emplace({written->origin, polarity}, std::make_shared<char>()).first->second;
    return derivations_[{written, polarity}] = has_changed ? made : written;
  }

  const StateView& view_;
  std::map<std::pair<std::shared_ptr<const Derivation>, Polarity>, std::shared_ptr<const Derivation>> derivations_;
  std::map<std::pair<std::shared_ptr<const void>, Polarity>, std::shared_ptr<const void>> origins_;
};

}  // namespace

void read_as(const StateView& view, Node& node, Plan& plan) { Amender(view).amend(node, plan, Polarity::Positive); }

}  // namespace dbcall
