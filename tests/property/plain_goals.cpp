#include "property/body_maker.hpp"

namespace dbcall::test {

std::string BodyMaker::comparison(const Scope& scope, const Variable& left) {
  const bool compound = left.kind == Kind::Compound;
  const std::string right = random_.percent(30) ? operand(scope, random_.percent(25) ? Kind::Mixed : left.kind)
                                                : random_constant(random_, left.kind);
  const std::string name = compound || random_.percent(45)
                               ? random_.word({"=", "==", "\\=", "\\==", "\\==", "@<", "@=<", "@>", "@>="})
                               : random_.word({"<", "=<", "=<", ">", ">=", ">=", "=:=", "=\\="});
  return random_.percent(80) ? join({left.name, name, right}, " ") : join({right, name, left.name}, " ");
}

std::string BodyMaker::test(const Scope& scope) {
  const Variable left = any(scope);
  const size_t sort = random_.below(100);
  if (sort < 10) return left.name + " \\== null";
  if (sort < 20) return cat({"(", comparison(scope, left), " ; ", test(scope), ")"});
  if (sort < 28) return cat({"\\+ (", test(scope), ")"});
  if (sort < 33) {
    return cat({"memberchk(", left.name, ", [", random_constant(random_, left.kind), ", ",
                random_constant(random_, left.kind), ", ", random_constant(random_, left.kind), "])"});
  }
  if (sort < 38 && left.kind != Kind::Compound) {  // a range, which may be a contradiction
    return cat({left.name, random_.word({" > ", " >= "}), random_literal(random_, left.kind), ", ", left.name,
                random_.word({" < ", " =< "}), random_literal(random_, left.kind)});
  }
  if (sort < 60 && (left.kind == Kind::Text || left.kind == Kind::Date || left.kind == Kind::Mixed)) {
    const std::string pattern = random_.word({"'a%'", "'_'", "'%b'", "'%'", "'%7'", "'a\\\\_b'", "'2024%'", "'_b'"});
    return cat({"like(", left.name, ", ", random_.percent(15) ? operand(scope, Kind::Text) : pattern, ")"});
  }
  if (sort < 55 && is_number(left.kind)) {
    return cat({expression(scope, left), random_.word({" < ", " >= ", " =\\= "}), random_literal(random_, left.kind)});
  }
  return comparison(scope, left);
}

// Of the input's kind. Decimals never meet reals, as their sum need only agree to 12 digits.
std::string BodyMaker::expression(const Scope& scope, const Variable& input) {
  const std::string other =
      operand(random_.percent(50) ? scope : Scope(), random_.percent(50) ? input.kind : Kind::Integer);
  switch (random_.below(8)) {
    case 0: return cat({random_.word({"abs(", "-(", "sign("}), input.name, ")"});
    case 1: return cat({random_.word({"min(", "max("}), input.name, ", ", other, ")"});
    case 2: return cat({random_.word({"round(", "floor(", "ceiling(", "truncate("}), input.name, ")"});
    case 3: return cat({"(", expression(scope, input), ") - ", other});
    default: return cat({input.name, random_.word({" + ", " - ", " * "}), other});
  }
}

std::string BodyMaker::division(Scope& scope, const Variable& input) {
  const std::string divisor = operand(scope, Kind::Integer);
  const std::string guard = random_.percent(85) ? divisor + random_.word({" =\\= 0, ", " \\== 0, ", " > 0, "}) : "";
  if (input.kind == Kind::Integer && random_.percent(60)) {
    const std::string name = random_.word({" // ", " mod ", " rem ", " div "});
    if (random_.percent(30)) return cat({guard, input.name, name, divisor, " >= 1"});
    return cat({guard, bind(scope, Kind::Integer), " is ", input.name, name, divisor});
  }
  // A quotient agrees to 12 digits only, so it is rounded before anything can compare it.
  return cat({guard, bind(scope, Kind::Mixed), " is round(", input.name, " / ", divisor, ", 6)"});
}

std::string BodyMaker::arithmetic(Scope& scope, const Variable& input) {
  if (random_.percent(35)) return division(scope, input);
  const std::string value = expression(scope, input);
  return bind(scope, input.kind) + " is " + value;
}

std::string BodyMaker::plain_prolog(Scope& scope, const Variable& input) {
  const std::string guard = input.name + " \\== null, ";
  if (input.kind == Kind::Date) {
    if (random_.percent(50)) {
      return cat({guard, "days_between('2024-01-01', ", input.name, ", ", bind(scope, Kind::Integer), ")"});
    }
    return cat({guard, "date_parts(", input.name, ", ", bind(scope, Kind::Integer), ", ", bind(scope, Kind::Integer),
                ", ", bind(scope, Kind::Integer), ")"});
  }
  if (input.kind == Kind::Text && random_.percent(70)) {
    if (random_.percent(50)) return cat({guard, "atom_length(", input.name, ", ", bind(scope, Kind::Integer), ")"});
    return cat({guard, "upcase_atom(", input.name, ", ", bind(scope, Kind::Text), ")"});
  }
  const Variable other = any(scope);
  switch (random_.below(5)) {
    case 0: return cat({bind(scope, Kind::Compound), " = f(", input.name, ", [", other.name, "])"});
    case 1: return cat({"g(", bind(scope, input.kind), ", 1) = g(", input.name, ", 1)"});
    case 2: return cat({"msort([", input.name, ", ", other.name, "], ", bind(scope, Kind::Compound), ")"});
    case 3: return cat({"last_of([", other.name, ", ", input.name, "], ", bind(scope, input.kind), ")"});
    default: return cat({bind(scope, input.kind), " = ", input.name});
  }
}

std::string BodyMaker::computation(Scope& scope) {
  if (const std::optional<Variable> input = number(scope); input && random_.percent(60)) {
    return arithmetic(scope, *input);
  }
  return plain_prolog(scope, any(scope));
}

}  // namespace dbcall::test
