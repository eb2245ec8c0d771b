#pragma once

#include <boost/container/small_vector.hpp>

#include "engine/active/rules/rule.hpp"

namespace dbcall::firing {

// The step in which something happened. Later steps have higher numbers.
struct Origin {
  uint64_t step = 0;
  const Rule* rule = nullptr;  // whose action it was
};

class Agenda;

// An instance of a rule that waits to fire.
struct Activation {
  static constexpr uint64_t kLastStep = (uint64_t{1} << 44) - 1;

  const Rule* rule = nullptr;
  boost::container::small_vector<Value, 4> values = {};  // of the first of the rule's variables, or of all
  Origin origin = {};
  std::shared_ptr<const std::string> cause = {};  // for the trace
  Agenda* agenda = nullptr;                       // null unless it is on one
  uint32_t place = 0;
  bool is_else = false;

  Row bindings() const { return {values.data(), values.size()}; }
  // Each variable that has no value becomes a variable of its own.
  void append(Row more);
  // Takes it off its agenda, which may destroy it.
  void withdraw();
};

// Activations in the order that they fire. A heap in which each knows its place, so any one leaves in log time.
class Agenda {
 public:
  explicit Agenda(const Symbols& symbols) : symbols_(symbols) {}
  ~Agenda() { clear(); }
  Agenda(const Agenda&) = delete;
  Agenda& operator=(const Agenda&) = delete;

  bool empty() const { return size() == 0; }
  size_t size() const { return nodes_.size() + (front_.activation ? 1 : 0); }
  // The one at 0 is next. The others are only roughly in order.
  Activation& operator[](size_t place) const {
    if (!front_.activation) return *nodes_[place].activation;
    return *(place == 0 ? front_ : nodes_[place - 1]).activation;
  }

  void add(std::shared_ptr<Activation> activation);
  std::shared_ptr<Activation> remove(Activation& activation);
  std::shared_ptr<Activation> take() { return remove((*this)[0]); }
  void clear();

 private:
  // It holds what settles most comparisons.
  struct Node {
    uint64_t major;
    uint64_t minor;
    Value first_value;
    std::shared_ptr<Activation> activation;
  };

  bool precedes(const Node& left, const Node& right) const;
  void put(size_t place, Node&& node);
  void settle(size_t hole, Node&& node);

  const Symbols& symbols_;
  // If there is one, it precedes the whole heap. By recency, the last to come is often the next to go.
  Node front_{};
  std::vector<Node> nodes_;
};

}  // namespace dbcall::firing
