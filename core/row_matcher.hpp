#pragma once

#include <algorithm>
#include <vector>

#include "core/relation.hpp"
#include "core/term.hpp"

namespace dbcall {

// Matches a row against patterns, and collects what their variables stand for.
class RowMatcher {
 public:
  RowMatcher(const std::vector<uint32_t>& variables, const Symbols& symbols)
      : variables_(variables), symbols_(symbols), values_(variables.size()) {}

  bool match(std::span<const Term> patterns, Row row) {
    std::ranges::fill(values_, Value::variable(0));
    pending_.clear();
    push(patterns, row);
    while (!pending_.empty()) {
      const auto [pattern, value] = pending_.back();
      pending_.pop_back();
      if (!match(pattern, value)) return false;
    }
    return true;
  }
  Row values() const { return values_; }

 private:
  void push(std::span<const Term> patterns, Row values) {
    for (size_t i = 0; i < patterns.size(); ++i) pending_.emplace_back(patterns[i], values[i]);
  }
  bool match(Term pattern, Value value) {
    if (pattern.is_variable()) {
      Value& slot = values_[std::ranges::find(variables_, pattern.head.index()) - variables_.begin()];
      if (slot.is_variable()) slot = value;
      return slot == value;
    }
    if (!pattern.is_compound()) return pattern.head == value;
    if (!value.is_compound() || symbols_.name(value) != pattern.head) return false;
    const Row arguments = symbols_.arguments(value);
    if (arguments.size() == pattern.arity) push(pattern.arguments(), arguments);
    return arguments.size() == pattern.arity;
  }

  const std::vector<uint32_t>& variables_;
  const Symbols& symbols_;
  std::vector<Value> values_;
  std::vector<std::pair<Term, Value>> pending_;
};

}  // namespace dbcall
