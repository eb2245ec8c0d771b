// Unification, and the way from terms to the expressions of a plan.

#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

constexpr size_t kDeepestExpression = 400;

}  // namespace

bool Unfolder::unify(Term left, Term right) {
  std::vector<std::pair<Term, Term>> pending{{left, right}};
  while (!pending.empty()) {
    bindings_.spend();
    Term a = bindings_.walk(pending.back().first);
    Term b = bindings_.walk(pending.back().second);
    pending.pop_back();
    if (!a.is_compound() && !b.is_compound() && a.head == b.head && !Bindings::is_lost(a)) continue;
    // The younger variable is the one that is bound, so the goal's own variables stand for their aliases.
    if (Bindings::is_free(b) && (!Bindings::is_free(a) || b.head.index() > a.head.index())) std::swap(a, b);
    if (Bindings::is_free(a)) {
      bindings_.bind(a, b);
    } else if (a.is_variable() || b.is_variable()) {
      if (!(a.is_variable() ? unify_known(a, b) : unify_known(b, a))) return false;
    } else if (a.key() != b.key()) {
      return false;
    } else {
      for (size_t i = a.arity; i-- > 0;) pending.emplace_back(a[i], b[i]);
    }
  }
  return true;
}

bool Unfolder::unify_known(Term known, Term other) {
  Expr value = value_of(known);
  if (is_scalar(known) && !other.is_variable() && !is_scalar(other)) return false;
  if (other.is_compound() && !is_ground(other)) return prolog(arena_.make("="_atom, {known, other}));
  return test(Comparison::Same, std::move(value), value_of(other));
}

Term Unfolder::new_known(std::string_view name, bool scalar) {
  scalar_.push_back(scalar);
  return Bindings::known(plan_.fresh(std::string(name)));
}

Term Unfolder::bind_known(Term free, bool scalar) {
  const Term known = new_known(bindings_.name(free), scalar);
  bindings_.bind(free, known);
  return known;
}

bool Unfolder::is_scalar(Term term) const {
  term = bindings_.walk(term);
  return Bindings::is_known(term) ? scalar_[Bindings::known_var(term)] : !term.is_compound() && term.head.is_scalar();
}

// Whether it will be ground when the plan runs.
bool Unfolder::is_ground(Term term) {
  return std::ranges::all_of(variables_of(bindings_.resolve(term)),
                             [](uint32_t v) { return Bindings::is_known(Term::variable(v)); });
}

Expr Unfolder::value_of(Term term) {
  term = bindings_.walk(term);
  if (Bindings::is_known(term)) return Expr::variable(Bindings::known_var(term));
  if (Bindings::is_lost(term)) throw Obstacle{"it uses a variable that only some alternatives bind"};
  if (term.is_variable()) throw Obstacle{"it needs the value of an unbound variable"};
  if (!term.is_compound()) return Expr::of(term.head);
  const Term whole = bindings_.resolve(term);
  if (variables_of(whole).empty()) return Expr::of(to_value(whole, symbols_));
  const Scoped deeper(depth_, depth_ + 1);
  if (depth_ > kDeepestExpression) throw Obstacle{"it builds too deep a term"};
  Expr built{Expr::Kind::Build, term.head};
  for (const Term argument : whole.arguments()) built.arguments.push_back(value_of(argument));
  return built;
}

Expr Unfolder::arithmetic(Term term) {
  term = bindings_.walk(term);
  if (term.head.is_empty_list()) throw Obstacle{"it evaluates a list"};
  if (!term.is_compound()) return value_of(term);
  const auto function = find_function(symbols_.text(term.head), term.arity);
  const Scoped deeper(depth_, depth_ + 1);
  if (!function || depth_ > kDeepestExpression) throw Obstacle{"it has an expression that only Prolog can evaluate"};
  bindings_.spend();
  std::vector<Expr> arguments;
  for (const Term argument : term.arguments()) arguments.push_back(arithmetic(argument));
  return applied(*function, std::move(arguments));
}

Expr Unfolder::applied(Function function, std::vector<Expr> arguments) {
  if (std::ranges::all_of(arguments, &Expr::is_constant)) {
    std::vector<Value> values;
    std::ranges::transform(arguments, std::back_inserter(values), &Expr::value);
    try {
      return Expr::of(apply(function, values, symbols_));
    } catch (const ValueError&) {
      throw Obstacle{"it has an expression that raises an error"};
    }
  }
  return {Expr::Kind::Apply, {}, function, std::move(arguments)};
}

Term Unfolder::computed(Expr value, bool scalar, std::string_view name) {
  if (value.is_constant()) return arena_.from_value(value.value, symbols_);
  if (value.is_variable()) return Bindings::known(value.value.index());
  const Term known = new_known(name, scalar);
  emit(op::Compute{Bindings::known_var(known), std::move(value)});
  return known;
}

// In order of appearance, which is the order in which they decide a comparison of two instances of the term.
std::vector<Var> Unfolder::known_variables(Term term) {
  std::vector<Var> found;
  for (const uint32_t number : variables_of(bindings_.resolve(term))) {
    const Term variable = Term::variable(number);
    if (!Bindings::is_free(variable)) found.push_back(value_of(variable).value.index());
  }
  return found;
}

std::optional<std::vector<Term>> Unfolder::list_items(Term list) { return items_of(bindings_.resolve(list)); }

void Unfolder::emit(Node node) {
  if (node.position == kNowhere) node.position = position_;
  if (!node.is<op::And>()) return sequence_.nodes.push_back(std::move(node));
  for (Node& child : node.children) emit(std::move(child));
}

}  // namespace dbcall
