#include "property/body_maker.hpp"

#include <cctype>
#include <utility>

namespace dbcall::test {

bool mentions(const std::string& text, const std::string& variable) {
  for (size_t at = text.find(variable); at != std::string::npos; at = text.find(variable, at + 1)) {
    if (std::isdigit(static_cast<unsigned char>(text[at + variable.size()])) == 0) return true;
  }
  return false;
}

Variable BodyMaker::fresh(Kind kind) { return {"_V" + std::to_string(variables_++), kind}; }

std::string BodyMaker::bind(Scope& scope, Kind kind) { return scope.emplace_back(fresh(kind)).name; }

std::optional<Variable> BodyMaker::find(const Scope& scope, Kind kind) {
  Scope fitting;
  for (const Variable& variable : scope) {
    if (variable.kind == kind || (kind == Kind::Mixed && variable.kind != Kind::Compound)) fitting.push_back(variable);
  }
  if (fitting.empty()) return std::nullopt;
  return random_.pick(fitting);
}

std::optional<Variable> BodyMaker::number(const Scope& scope) {
  Scope numbers;
  for (const Variable& variable : scope) {
    if (is_number(variable.kind)) numbers.push_back(variable);
  }
  if (numbers.empty()) return std::nullopt;
  return random_.pick(numbers);
}

std::string BodyMaker::operand(const Scope& scope, Kind kind) {
  const std::optional<Variable> variable = find(scope, kind);
  return variable ? variable->name : random_literal(random_, kind);
}

Variable BodyMaker::any(const Scope& scope) {
  if (scope.empty()) return {random_literal(random_, Kind::Integer), Kind::Integer};
  // The later variables belong to the innermost goal.
  const size_t least = random_.percent(60) && scope.size() > 2 ? scope.size() - 2 : 0;
  return scope[random_.between(least, scope.size() - 1)];
}

std::string BodyMaker::argument(Scope& scope, Kind kind, bool may_be_anonymous) {
  if (random_.percent(5)) return random_constant(random_, kind);
  if (random_.percent(has_several_sources() ? 40 : 22)) {
    if (const auto joined = find(scope, random_.percent(12) ? Kind::Mixed : kind)) return joined->name;
  }
  // Inside bagof/3 and its kin, `_` would be one more variable to group by.
  if (may_be_anonymous && depth_ == 0 && random_.percent(35)) return "_";
  return bind(scope, kind);
}

std::string BodyMaker::named_arguments(Scope& scope, const RandomTable& table) {
  std::vector<std::string> arguments;
  const size_t start = random_.below(table.columns.size());
  for (size_t i = 0; i < table.columns.size(); ++i) {
    if (i > 0 && random_.percent(55)) continue;
    const RandomTable::Column& column = table.columns[(start + i) % table.columns.size()];
    if (column.target && random_.percent(40)) {
      const RandomTable& target = schema_.tables[*column.target];
      arguments.push_back(cat({column.name, ": ", target.name, "(", named_arguments(scope, target), ")"}));
    } else if (i > 0 && random_.percent(25)) {
      arguments.push_back(cat({column.name, random_.word({" = ", " \\= ", " \\= ", " < ", " =< ", " > ", " >= "}),
                               random_constant(random_, column.kind)}));
    } else {
      arguments.push_back(column.name + ": " + argument(scope, column.kind, false));
    }
  }
  return join(arguments);
}

std::string BodyMaker::table_call(Scope& scope, const RandomTable& table) {
  ++calls_;
  in_order_ = in_order_ && table.key_size > 0;
  if (random_.percent(60)) return table.name + '(' + named_arguments(scope, table) + ')';
  std::vector<std::string> arguments;
  for (const RandomTable::Column& column : table.columns) arguments.push_back(argument(scope, column.kind, true));
  std::string text = table.name + '(' + join(arguments) + ')';
  if (random_.percent(80)) return text;

  // A second goal on the same row, if the first column is a key.
  ++calls_;
  const RandomTable::Column column = random_.pick(table.columns);
  if (arguments[0] == "_" || column.name == "a") return text + ", " + text;
  return cat({text, ", ", table.name, "(a: ", arguments[0], ", ", column.name, ": ", bind(scope, column.kind), ")"});
}

std::string BodyMaker::predicate_call(Scope& scope, const RandomPredicate& predicate) {
  calls_ += predicate.calls;
  in_order_ = in_order_ && predicate.in_order;
  std::vector<std::string> arguments;
  for (const Kind kind : predicate.arguments) {
    arguments.push_back(arguments.size() < predicate.inputs ? operand(scope, kind) : argument(scope, kind, true));
  }
  if (random_.percent(8)) return "call(" + predicate.name + ", " + join(arguments) + ')';
  return predicate.name + '(' + join(arguments) + ')';
}

std::string BodyMaker::member_call(Scope& scope) {
  ++calls_;
  const Kind kind = random_.percent(20) ? Kind::Mixed : random_column_kind(random_);
  std::vector<std::string> items;
  for (size_t n = random_.between(2, 4); n > 0; --n) {
    items.push_back(random_.percent(8) ? "null" : random_literal(random_, kind));
  }
  return "member(" + argument(scope, kind, false) + ", [" + join(items) + "])";
}

std::string BodyMaker::call(Scope& scope) {
  if (!predicates_.empty() && random_.percent(45)) {
    const RandomPredicate predicate = random_.pick(predicates_);
    if (calls_ + predicate.calls <= budget_ && (predicate.in_order || !needs_order_)) {
      return predicate_call(scope, predicate);
    }
  }
  std::vector<const RandomTable*> tables;
  for (const RandomTable& table : schema_.tables) {
    if (table.key_size > 0 || !needs_order_) tables.push_back(&table);
  }
  if (tables.empty() || random_.percent(8)) return member_call(scope);
  return table_call(scope, *random_.pick(tables));
}

std::string BodyMaker::goal(Scope& scope) {
  if (calls_ < budget_ && random_.percent(65)) return depth_ < 2 && random_.percent(60) ? nested(scope) : call(scope);
  return random_.percent(50) ? test(scope) : computation(scope);
}

std::string BodyMaker::body(Scope& scope) {
  std::vector<std::string> goals{depth_ < 2 && calls_ < budget_ && random_.percent(15) ? nested(scope) : call(scope)};
  while (has_several_sources() && calls_ < budget_ && random_.percent(45)) goals.push_back(call(scope));
  for (size_t n = depth_ == 0 ? random_.between(0, 3) : random_.between(0, 1); n > 0; --n) goals.push_back(goal(scope));
  return join(goals);
}

std::string BodyMaker::ordered_body(Scope& scope) {
  const bool before = std::exchange(needs_order_, true);
  std::string text = body(scope);
  needs_order_ = before;
  return text;
}

}  // namespace dbcall::test
