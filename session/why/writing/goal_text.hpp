#pragma once

#include <string>

#include "session/why/rules/rulebook.hpp"

namespace dbcall::why {

// Goals, rows and places as text. Values are written as by writeq/1, with long lists and terms cut short.
class GoalText {
 public:
  GoalText(Workspace& workspace, GoalContext& context) : workspace_(workspace), context_(context) {}

  // Each unbound variable is `_`.
  std::string text(Value goal) const;
  // A term of the body with the instance's values. Unbound variables keep their names.
  std::string text(Term term, const Instance& instance) const;
  // The same with the name of each variable, and no values.
  std::string as_written(Term term, const Body& body) const;
  // In brackets, if it could not otherwise follow `not`.
  std::string operand(Term term, const Instance& instance) const;
  // `X = 1, Y = a`, for those of the variables that have a name and a value.
  std::string values(std::span<const uint32_t> variables, const Instance& instance) const;
  // A Row, without the key's columns where the rule leaves them out and they have no value.
  std::string row(const Part& part, std::span<const Value> values, const Instance* instance = nullptr) const;
  std::string row(const Part& part, const Instance& instance) const;
  // `rules.pl:2`
  std::string place(Position position) const;

 private:
  class Writer;

  Workspace& workspace_;
  GoalContext& context_;
};

}  // namespace dbcall::why
