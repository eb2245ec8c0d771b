#include "property/body_maker.hpp"

namespace dbcall::test {

// Binds nothing.
std::string BodyMaker::condition(const Scope& scope) {
  Scope inner = scope;
  switch (random_.below(4)) {
    case 0: return cat({"not((", body(inner), "))"});
    case 1: return cat({"\\+ \\+ (", body(inner), ")"});
    case 2: return cat({"forall((", body(inner), "), (", random_.percent(50) ? test(inner) : call(inner), "))"});
    default: return cat({"\\+ (", body(inner), ")"});
  }
}

// A disjunction or an if-then-else, whose branches all bind one new variable.
std::string BodyMaker::choice(Scope& scope, bool committed) {
  Variable result = fresh(Kind::Mixed);
  std::vector<std::string> branches;
  const size_t count = random_.between(2, 3);
  for (size_t i = 0; i < count; ++i) {
    Scope inner = scope;
    std::string text = calls_ < budget_ && random_.percent(60) ? body(inner) : test(inner);
    if (committed && i + 1 == count) {
      inner = scope;
      text.clear();
    } else {
      text += committed ? " -> " : ", ";
    }
    Variable value = any(inner);
    if (random_.percent(35)) value.name = random_literal(random_, value.kind);
    result.kind = i == 0 ? value.kind : common_kind(result.kind, value.kind);
    branches.push_back(text + result.name + " = " + value.name);
  }
  scope.push_back(result);
  return "( " + join(branches, " ; ") + " )";
}

// Marks the goal's own variables with ^, but for those in the pattern and a few that become the groups' keys.
std::string BodyMaker::grouped(Scope& scope, const Scope& inner, size_t first_variable, const std::string& pattern,
                               const std::string& goal) {
  std::string marks;
  for (size_t number = first_variable; number < variables_; ++number) {
    const std::string name = "_V" + std::to_string(number);
    if (mentions(pattern, name) || !mentions(goal, name)) continue;
    const size_t before = scope.size();
    for (const Variable& variable : inner) {
      if (variable.name == name && random_.percent(40)) scope.push_back(variable);
    }
    if (scope.size() == before) marks += name + '^';
  }
  return marks + '(' + goal + ')';
}

std::string BodyMaker::aggregation(Scope& scope) {
  std::string name = random_.word({"count", "count", "sum", "sum", "min", "max", "avg", "bag", "set", "witness"});
  const size_t first_variable = variables_;
  Scope inner = scope;
  std::string goal = name == "bag" ? ordered_body(inner) : body(inner);

  const bool is_list = name == "bag" || name == "set";
  Variable value = any(inner);
  if (!is_list && (value.kind == Kind::Compound || name == "sum" || name == "avg" || random_.percent(70))) {
    value = number(inner).value_or(Variable{"1", Kind::Integer});
    if (random_.percent(25)) value.name = expression(inner, value);
  }
  const Variable witness = any(inner);
  const bool has_witness = name == "witness";
  if (has_witness) name = random_.word({"min", "max"});
  const std::string pattern =
      name == "count" ? name : name + '(' + value.name + (has_witness ? ", " + witness.name : "") + ')';

  const bool has_groups = random_.percent(45);
  goal = has_groups ? grouped(scope, inner, first_variable, pattern, goal) : '(' + goal + ')';
  const std::string start = (has_groups ? "aggregate(" : "aggregate_all(") + pattern + ", " + goal + ", ";
  if (has_witness) return cat({start, name, "(", bind(scope, value.kind), ", ", bind(scope, witness.kind), "))"});
  if (name == "avg") {
    const Variable mean = fresh(Kind::Mixed);
    return cat({start, mean.name, "), ", bind(scope, Kind::Mixed), " is round(", mean.name, ", 6)"});
  }
  if (name == "count") value.kind = Kind::Integer;
  return start + bind(scope, is_list ? Kind::Compound : value.kind) + ')';
}

std::string BodyMaker::collection(Scope& scope) {
  const std::string name = random_.word({"findall", "findall", "setof", "bagof"});
  const size_t first_variable = variables_;
  Scope inner = scope;
  std::string goal = name == "setof" ? body(inner) : ordered_body(inner);
  Variable item = any(inner);
  if (random_.percent(25)) item = {cat({"p(", item.name, ", ", any(inner).name, ")"}), Kind::Compound};
  goal = name == "findall" ? '(' + goal + ')' : grouped(scope, inner, first_variable, item.name, goal);
  const std::string list = bind(scope, Kind::Compound);
  std::string text = cat({name, "(", item.name, ", ", goal, ", ", list, ")"});
  if (random_.percent(30)) return cat({text, ", length(", list, ", ", bind(scope, Kind::Integer), ")"});
  if (random_.percent(25)) return cat({text, ", member(", bind(scope, item.kind), ", ", list, ")"});
  return text;
}

// Duplicate rows cannot change which solution is first, so once/1 and distinct/2 may read any table.
std::string BodyMaker::sequence(Scope& scope) {
  const std::string limit = "limit(" + std::to_string(random_.between(1, 3)) + ", ";
  const size_t sort = random_.below(6);
  if (sort == 0) return "once((" + body(scope) + "))";
  if (sort == 1) return limit + '(' + ordered_body(scope) + "))";
  if (sort == 2) {
    const std::string goal = body(scope);
    return "distinct(" + any(scope).name + ", (" + goal + "))";
  }
  if (sort == 3) return "distinct((" + call(scope) + "))";
  const std::string goal = ordered_body(scope);
  std::vector<std::string> keys;
  for (size_t n = random_.between(1, 2); n > 0; --n) {
    keys.push_back(cat({random_.word({"asc(", "desc("}), any(scope).name, ")"}));
  }
  const std::string ordered = "order_by([" + join(keys) + "], (" + goal + "))";
  return random_.percent(75) ? limit + ordered + ')' : ordered;
}

std::string BodyMaker::nested(Scope& scope) {
  ++depth_;
  std::string text;
  switch (random_.below(10)) {
    case 0:
    case 1: text = condition(scope); break;
    case 2: text = choice(scope, false); break;
    case 3: text = choice(scope, true); break;
    case 4: text = collection(scope); break;
    case 5:
    case 6: text = sequence(scope); break;
    default: text = aggregation(scope);
  }
  --depth_;
  return text;
}

}  // namespace dbcall::test
