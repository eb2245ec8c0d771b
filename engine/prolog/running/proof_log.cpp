#include "engine/prolog/running/proof_log.hpp"

#include <algorithm>
#include <utility>

namespace dbcall::prolog {
namespace {

// The state of a node, with all that are older.
constexpr Cell kOpen = Cell::integer(0);  // some entry was not ground when it was added
constexpr Cell kGround = Cell::integer(1);
constexpr Cell kHandedOver = Cell::integer(2);

}  // namespace

void ProofLog::add(Cell entry) {
  const auto is_fixed = [&](Cell cell) { return cell.resolved().is_atomic() || heap_.is_ground(cell); };
  const bool is_ground = (newest_.is_empty_list() || newest_[kState] != kOpen) &&
                         std::all_of(entry.arguments(), entry.arguments() + entry.arity(), is_fixed);
  heap_.assign(&newest_,
               heap_.make("-"_atom, {Cell::integer(size() + 1), is_ground ? kGround : kOpen, entry, newest_}));
}

void ProofLog::list_nodes(int64_t since, std::vector<Cell>& nodes) const {
  nodes.clear();
  Cell node = newest_;
  for (int64_t count = size(); count > since && node[kState] != kHandedOver; --count, node = node[kOlder])
    nodes.push_back(node);
  std::ranges::reverse(nodes);
}

void ProofLog::append_values(Cell node, std::vector<Value>& values) {
  const Cell entry = node[kEntry];
  variables_.clear();
  heap_.to_values({entry.arguments(), entry.arity()}, values, variables_);
}

void ProofLog::hand_over(int64_t since, UpdateSink& sink) {
  // The sink may run a goal that comes here too.
  std::vector<Cell> nodes = std::move(nodes_);
  std::vector<Value> values = std::move(values_);
  list_nodes(since, nodes);
  for (const Cell node : nodes) {
    values.clear();
    append_values(node, values);
    sink.take(values);
    if (node[kState] == kGround) node.arguments()[kState] = kHandedOver;
  }
  nodes_ = std::move(nodes);
  values_ = std::move(values);
}

// A shelf is `Begin-End`, a range of shelved_. Backtracking does not undo a change of its end.
Cell ProofLog::open_shelf() {
  const Cell end = Cell::integer(static_cast<int64_t>(shelved_.size()));
  return heap_.make("-"_atom, {end, end});
}

bool ProofLog::is_shelf(Cell term) const {
  const auto is_place = [&](Cell cell) {
    return cell.is_small_integer() && static_cast<size_t>(cell.as_small_integer()) <= shelved_.size();
  };
  return term.is("-"_atom, 2) && is_place(term[0]) && is_place(term[1]);
}

void ProofLog::shelve(int64_t since, Cell shelf) {
  if (size() == since) return;
  shelved_.resize(shelf[1].as_small_integer());  // an inner forall that failed may have left some
  list_nodes(since, nodes_);
  for (const Cell node : nodes_) {
    if (shelved_.size() == shelved_.capacity()) heap_.require_memory(shelved_.size() * sizeof(Value));
    shelved_.push_back(Value::small_integer(node[kEntry].arity()));
    append_values(node, shelved_);
  }
  shelf.arguments()[1] = Cell::integer(static_cast<int64_t>(shelved_.size()));
}

void ProofLog::add_shelved(Cell shelf) {
  const auto begin = static_cast<size_t>(shelf[0].as_small_integer());
  for (size_t at = begin; at < static_cast<size_t>(shelf[1].as_small_integer());) {
    const auto length = static_cast<size_t>(shelved_[at++].as_small_integer());
    variables_.clear();
    nodes_.clear();
    for (size_t i = 0; i < length; ++i) nodes_.push_back(heap_.from_value(shelved_[at++], variables_));
    add(heap_.make("-"_atom, nodes_));
  }
  shelved_.resize(begin);
}

}  // namespace dbcall::prolog
