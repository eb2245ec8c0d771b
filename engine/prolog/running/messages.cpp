#include "engine/prolog/running/messages.hpp"

#include <algorithm>

#include "core/numbers/arithmetic.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::prolog {
namespace {

constexpr size_t kLongestTerm = 200;

// Error names that read badly as they are.
constexpr std::pair<std::string_view, std::string_view> kPhrases[] = {
    {"zero_divisor", "division by zero"},
    {"undefined", "the result of this arithmetic is undefined"},
    {"int_overflow", "integer overflow: the result has more than 38 digits"},
    {"float_overflow", "overflow: the result is too large"},
    {"callable", "a goal"},
    {"atom", "text"},
    {"text", "text"},
    {"atomic", "a constant"},
    {"compound", "a compound term"},
    {"pair", "a pair Key-Value"},
    {"not_less_than_zero", "an integer that is not negative"},
    {"nonneg", "an integer that is not negative"},
    {"predicate_indicator", "Name/Arity"},
    {"order", "one of <, = and >"},
};

class Describer {
 public:
  Describer(const Symbols& symbols, const Operators& operators) : symbols_(symbols), operators_(operators) {}

  Problem describe(Term ball) const {
    if (!ball.is("error"_atom, 2)) return {"uncaught exception: " + show(ball)};
    const Term context = ball[1];
    const bool has_context = context.is("context"_atom, 2);
    if (has_context && context[1].is_constant() && context[1].head.is_text()) return {std::string(name(context[1]))};
    const std::string predicate = has_context && context[0].is("/"_atom, 2) ? show(context[0]) : "";
    return describe_error(ball[0], predicate);
  }

 private:
  std::string_view name(Term term) const { return term.head.is_text() ? symbols_.text(term.head) : ""; }
  bool is(Term term, std::string_view wanted, uint32_t arity) const {
    return term.arity == arity && name(term) == wanted;
  }

  std::string show(Term term) const {
    WriteOptions options;
    options.variable_name = [](uint32_t) { return "_"; };
    std::string text = write_term(term, symbols_, operators_, options);
    if (text.size() <= kLongestTerm) return text;
    size_t end = kLongestTerm;
    while ((text[end] & 0xc0) == 0x80) --end;
    return text.substr(0, end) + "...";
  }

  std::string found(Term term) const {
    if (term.is_constant() && term.head.is_text()) return "the text " + show(term);
    return term.head.is_number() ? "the number " + show(term) : show(term);
  }

  std::string words(Term term) const {
    std::string text = term.is_constant() && term.head.is_text() ? std::string(name(term)) : show(term);
    std::ranges::replace(text, '_', ' ');
    return text;
  }

  std::optional<std::string> phrase(Term term) const {
    for (const auto& [error, text] : kPhrases) {
      if (is(term, error, 0)) return std::string(text);
    }
    return std::nullopt;
  }

  std::string kind(Term term) const {
    const std::string text = words(term);
    return phrase(term).value_or((text.find_first_of("aeiou") == 0 ? "an " : "a ") + text);
  }

  Problem describe_evaluable(Term culprit) const {
    if (!culprit.is("/"_atom, 2)) return {"expected a number but found " + found(culprit)};
    if (culprit[1].head == Value::small_integer(0)) return {"expected a number but found " + found(culprit[0])};
    if (culprit[0].head == kListCell) return {"expected a number but found a list"};
    std::vector<std::string> functions;
    for (const FunctionInfo& function : all_functions()) functions.emplace_back(function.name);
    const std::string nearest = nearest_name(name(culprit[0]), functions);
    const bool helps = !nearest.empty() && nearest != name(culprit[0]);
    return {"unknown arithmetic function " + show(culprit), kNowhere, helps ? "Did you mean " + nearest + "?" : ""};
  }

  Problem describe_permission(Term error) const {
    if (is(error[1], "static_procedure", 0)) {
      return {"cannot change " + show(error[2]) + ", which is not dynamic", kNowhere,
              "If it is your own predicate, declare it with :- dynamic " + show(error[2]) + "."};
    }
    if (is(error[1], "private_procedure", 0)) return {"cannot read the clauses of the built-in " + show(error[2])};
    return {"no permission to " + words(error[0]) + " the " + words(error[1]) + " " + show(error[2])};
  }

  Problem describe_error(Term error, const std::string& predicate) const {
    const std::string place = predicate.empty() ? "" : " in " + predicate;
    if (is(error, "instantiation_error", 0)) {
      return {predicate.empty() ? "an argument is not bound here"
                                : "an argument of " + predicate + " is not bound here"};
    }
    if (is(error, "type_error", 2) && is(error[0], "evaluable", 0)) return describe_evaluable(error[1]);
    if (is(error, "type_error", 2) || is(error, "domain_error", 2)) {
      return {"expected " + kind(error[0]) + " but found " + found(error[1]) + place};
    }
    if (is(error, "uninstantiation_error", 1)) return {"expected a variable but found " + found(error[0]) + place};
    if (is(error, "evaluation_error", 1)) return {phrase(error[0]).value_or("arithmetic error: " + words(error[0]))};
    if (is(error, "existence_error", 2)) {
      return {"unknown " + (is(error[0], "procedure", 0) ? "predicate" : words(error[0])) + " " + show(error[1])};
    }
    if (is(error, "permission_error", 3)) return describe_permission(error);
    if (is(error, "representation_error", 1)) {
      if (!is(error[0], "acyclic_term", 0)) return {"a value does not fit the limit " + show(error[0]) + place};
      return {"cannot work on a cyclic term" + place, kNowhere, "A variable was unified with a term that contains it."};
    }
    if (is(error, "syntax_error", 1)) return {"syntax error: " + words(error[0]) + place};
    if (is(error, "resource_error", 1)) return {"not enough " + words(error[0]) + place};
    return {"uncaught error: " + show(error)};
  }

  const Symbols& symbols_;
  const Operators& operators_;
};

}  // namespace

Problem describe_ball(Term ball, const Symbols& symbols, const Operators& operators) {
  return Describer(symbols, operators).describe(ball);
}

}  // namespace dbcall::prolog
