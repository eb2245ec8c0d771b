#include "engine/active/rules/agenda.hpp"

#include <algorithm>

#include "core/comparison.hpp"

namespace dbcall::firing {
namespace {

constexpr size_t kChildren = 4;

}  // namespace

void Activation::append(Row more) {
  for (const Value value : more)
    values.push_back(value.is_variable() ? Value::variable(static_cast<uint32_t>(values.size())) : value);
}

void Activation::withdraw() {
  if (agenda != nullptr) agenda->remove(*this);
}

bool Agenda::precedes(const Node& left, const Node& right) const {
  if (left.major != right.major) return left.major < right.major;
  if (left.minor != right.minor) return left.minor < right.minor;
  if (left.first_value != right.first_value) return value_precedes(left.first_value, right.first_value, symbols_);
  return row_precedes(left.activation->bindings(), right.activation->bindings(), symbols_);
}

void Agenda::put(size_t place, Node&& node) {
  node.activation->place = static_cast<uint32_t>(place);
  nodes_[place] = std::move(node);
}

void Agenda::settle(size_t hole, Node&& node) {
  while (hole > 0 && precedes(node, nodes_[(hole - 1) / kChildren])) {
    put(hole, std::move(nodes_[(hole - 1) / kChildren]));
    hole = (hole - 1) / kChildren;
  }
  for (size_t first; (first = hole * kChildren + 1) < nodes_.size();) {
    size_t best = first;
    for (size_t child = first + 1; child < std::min(first + kChildren, nodes_.size()); ++child) {
      if (precedes(nodes_[child], nodes_[best])) best = child;
    }
    if (!precedes(nodes_[best], node)) break;
    put(hole, std::move(nodes_[best]));
    hole = best;
  }
  put(hole, std::move(node));
}

void Agenda::add(std::shared_ptr<Activation> activation) {
  const Rank& rank = activation->rule->rank;
  const uint64_t age = rank.heeds_recency ? Activation::kLastStep - activation->origin.step : 0;
  activation->agenda = this;
  Node node{rank.before_recency * (Activation::kLastStep + 1) + age,
            uint64_t{rank.after_recency} * 2 + (activation->is_else ? 0 : 1),
            activation->values.empty() ? Value::variable(0) : activation->values[0], std::move(activation)};
  if (front_.activation ? precedes(node, front_) : nodes_.empty() || precedes(node, nodes_[0])) std::swap(node, front_);
  if (!node.activation) return;
  nodes_.emplace_back();
  settle(nodes_.size() - 1, std::move(node));
}

std::shared_ptr<Activation> Agenda::remove(Activation& activation) {
  activation.agenda = nullptr;
  if (&activation == front_.activation.get()) return std::exchange(front_.activation, nullptr);
  const size_t place = activation.place;
  std::shared_ptr<Activation> taken = std::move(nodes_[place].activation);
  Node last = std::move(nodes_.back());
  nodes_.pop_back();
  if (place < nodes_.size()) settle(place, std::move(last));
  return taken;
}

void Agenda::clear() {
  if (front_.activation) take();
  for (const Node& node : nodes_) {
    if (node.activation) node.activation->agenda = nullptr;
  }
  nodes_ = std::vector<Node>();
}

}  // namespace dbcall::firing
