#include "frontend/syntax/writer.hpp"

#include <fmt/core.h>

#include "core/labels.hpp"
#include "core/text.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall {
namespace {

constexpr int kMaxPriority = 1200;
constexpr int kArgumentPriority = 999;

bool consists_of(std::string_view text, bool (*in_class)(char32_t)) {
  while (!text.empty()) {
    const Character next = first_character(text);
    if (next.size == 0 || !in_class(next.code)) return false;
    text.remove_prefix(next.size);
  }
  return true;
}

bool needs_quotes(std::string_view text) {
  if (text.empty() || text == "null" || text == "." || text.starts_with("/*")) return true;
  if (text == "!" || text == ";" || text == "{}") return false;
  return !consists_of(text, starts_atom(first_character(text).code) ? continues_name : is_symbol);
}

std::string quote(std::string_view text) {
  constexpr std::string_view kSpecial = "\a\b\f\n\r\t\v\\'";
  constexpr std::string_view kLetters = "abfnrtv\\'";
  std::string out = "'";
  while (!text.empty()) {
    Character next = first_character(text);
    const bool is_valid = next.size > 0;
    if (!is_valid) next = {static_cast<uint8_t>(text[0]), 1};
    if (const size_t index = kSpecial.find(text[0]); index != std::string_view::npos) {
      out += {'\\', kLetters[index]};
    } else if (is_valid && is_printable(next.code)) {
      out += text.substr(0, next.size);
    } else {
      out += fmt::format("\\x{:X}\\", static_cast<uint32_t>(next.code));
    }
    text.remove_prefix(next.size);
  }
  return out + "'";
}

std::string spell_text(std::string_view text, bool quoted) {
  return quoted && needs_quotes(text) ? quote(text) : std::string(text);
}

std::string spell(Value constant, const Symbols& symbols, bool quoted) {
  if (constant.is_text()) {
    const std::string_view text = symbols.text(constant);
    const std::optional<LabelledName> parts = split_label(text);
    if (!parts) return spell_text(text, quoted);
    return (parts->label == kHiddenLabel ? "" : spell_text(parts->label, quoted) + ":") +
           spell_text(parts->name, quoted);
  }
  if (constant.is_null()) return "null";
  if (constant.is_empty_list()) return "[]";
  if (constant.is_variable()) return fmt::format("_G{}", constant.index());
  if (is_finite(constant, symbols)) return number_text(constant, symbols);
  const Number::Kind kind = unpack_number(constant, symbols).kind;
  if (kind == Number::Kind::NotANumber) return "1.5NaN";
  return kind == Number::Kind::PositiveInfinity ? "1.0Inf" : "-1.0Inf";
}

char32_t last_character(std::string_view text) {
  size_t start = text.size() - 1;
  while (start > 0 && !starts_character(text[start])) --start;
  return first_character(text.substr(start)).code;
}

class Writer {
 public:
  Writer(const Symbols& symbols, const Operators& operators, const WriteOptions& options)
      : symbols_(symbols), operators_(operators), options_(options) {}

  std::string write(const Term& term) {
    push(Step::Argument, term, options_.priority);
    while (!steps_.empty()) {
      const Step step = steps_.back();
      steps_.pop_back();
      switch (step.kind) {
        case Step::Argument:
        case Step::Operand: write_any(*step.term, step.priority, step.kind == Step::Operand); break;
        case Step::Infix: write_infix(step.term->head); break;
        case Step::Postfix: emit(name(step.term->head)); break;
        case Step::ListRest: write_list_rest(*step.term); break;
        case Step::Text: out_ += step.text; break;
      }
    }
    return std::move(out_);
  }

 private:
  struct Step {
    enum Kind : uint8_t { Argument, Operand, Infix, Postfix, ListRest, Text };
    Kind kind;
    int priority;
    const Term* term;
    const char* text;
  };

  void push(Step::Kind kind, const Term& term, int priority = 0) { steps_.push_back({kind, priority, &term, nullptr}); }
  void push(const char* text) { steps_.push_back({Step::Text, 0, nullptr, text}); }
  const char* comma() const { return options_.space_after_commas ? ", " : ","; }
  std::string name(Value atom) const { return spell(atom, symbols_, options_.quoted); }

  // Adds a token, after a space if it would otherwise run into the last one.
  void emit(std::string_view token) {
    if (token.empty()) return;
    if (!out_.empty()) {
      const char32_t last = last_character(out_);
      const char32_t first = first_character(token).code;

      const bool glues = (continues_name(last) && (continues_name(first) || first == '\'')) ||
                         (is_symbol(last) && is_symbol(first)) || (last == '\'' && first == '\'');
      const bool changes_prefix = out_.size() == prefix_end_ && (first == '(' || (last == '-' && is_digit(first)));
      if (glues || changes_prefix) out_ += ' ';
    }
    out_ += token;
  }

  static std::optional<Operator> visible(std::optional<Operator> op) {
    return op && op->is_keyword ? std::nullopt : op;
  }

  bool is_operator(Value atom) const {
    return visible(operators_.prefix(atom)) || visible(operators_.infix(atom)) || visible(operators_.postfix(atom));
  }

  void write_any(const Term& term, int limit, bool is_operand) {
    if (term.is_variable() && options_.variable_name) {
      emit(options_.variable_name(term.head.index()));
    } else if (term.is_compound()) {
      if (!write_special(term) && (options_.ignore_operators || !write_operation(term, limit))) write_compound(term);
    } else if (is_operand && term.head.is_text() && is_operator(term.head)) {
      emit("(");
      out_ += name(term.head) + ")";
    } else {
      emit(name(term.head));
    }
  }

  bool write_special(const Term& term) {
    if (term.is(kListCell, 2)) {
      emit("[");
      push(Step::ListRest, term[1]);
      push(Step::Argument, term[0], kArgumentPriority);
      return true;
    }
    if (term.is("{}"_atom, 1) && !options_.ignore_operators) {
      emit("{");
      push("}");
      push(Step::Argument, term[0], kMaxPriority);
      return true;
    }
    if (options_.number_variables && term.is("$VAR"_atom, 1) && term[0].head.is_small_integer()) {
      const int64_t number = term[0].head.as_small_integer();
      if (number < 0) return false;
      emit(static_cast<char>('A' + number % 26) + (number < 26 ? "" : std::to_string(number / 26)));
      return true;
    }
    return false;
  }

  void write_list_rest(const Term& rest) {
    if (rest.is(kListCell, 2)) {
      out_ += comma();
      push(Step::ListRest, rest[1]);
      push(Step::Argument, rest[0], kArgumentPriority);
      return;
    }
    push("]");
    if (rest.is(Value::empty_list(), 0)) return;
    out_ += '|';
    push(Step::Argument, rest, kArgumentPriority);
  }

  void write_compound(const Term& term) {
    emit(name(term.head));
    out_ += '(';
    push(")");
    for (size_t i = term.arity; i-- > 0;) {
      push(Step::Argument, term[i], kArgumentPriority);
      if (i > 0) push(comma());
    }
  }

  // Whether the text of a term starts with what could be an infix operator. `table -a` would be read as table - a.
  bool starts_like_infix(const Term* term) const {
    while ((term->arity == 2 && visible(operators_.infix(term->head))) ||
           (term->arity == 1 && operators_.postfix(term->head) && !visible(operators_.prefix(term->head)))) {
      term = &(*term)[0];
    }
    return term->head.is_number() ? name(term->head)[0] == '-' : operators_.infix(term->head).has_value();
  }

  // Where an xfy and a yfx operator of one priority meet, the reader applies the left one first.
  int limit_after(const Operator& op, const Term& operand) const {
    const std::optional<Operator> next =
        operand.arity == 2 ? operators_.infix(operand.head) : operators_.postfix(operand.head);
    return next && next->left_limit() == op.priority ? op.priority - 1 : op.right_limit();
  }

  bool write_operation(const Term& term, int limit) {
    if (term.arity > 2) return false;
    std::optional<Operator> op = visible(term.arity == 2 ? operators_.infix(term.head) : operators_.prefix(term.head));
    const bool is_prefix = op && term.arity == 1;
    const bool may_be_atom = is_prefix && (op->priority > kArgumentPriority || name(term.head).starts_with('\''));
    if (may_be_atom && starts_like_infix(&term[0])) return false;
    if (!op && term.arity == 1) op = visible(operators_.postfix(term.head));
    if (!op) return false;
    if (op->priority > limit) {
      emit("(");
      push(")");
    }
    if (is_prefix) {
      emit(name(term.head));
      prefix_end_ = out_.size();
      push(Step::Operand, term[0], limit_after(*op, term[0]));
      return true;
    }
    if (term.arity == 2) push(Step::Operand, term[1], limit_after(*op, term[1]));
    push(term.arity == 2 ? Step::Infix : Step::Postfix, term);
    push(Step::Operand, term[0], op->left_limit());
    return true;
  }

  void write_infix(Value op) {
    if (op == ","_atom || op == "|"_atom) {
      out_ += op == ","_atom ? comma() : "|";
      return;
    }
    const std::string text = name(op);
    const size_t expected = out_.size() + text.size();
    emit(text);
    // A word that needed a space before it gets one after it: `a is -1`.
    if (out_.size() > expected && !is_symbol(first_character(text).code)) out_ += ' ';
  }

  const Symbols& symbols_;
  const Operators& operators_;
  const WriteOptions& options_;
  std::vector<Step> steps_;
  std::string out_;
  size_t prefix_end_ = 0;  // where in out_ the latest prefix operator ends
};

}  // namespace

std::string write_term(Term term, const Symbols& symbols, const Operators& operators, const WriteOptions& options) {
  return Writer(symbols, operators, options).write(term);
}

std::string write_constant(Value constant, const Symbols& symbols) { return spell(constant, symbols, true); }

std::string write_key(PredicateKey key, const Symbols& symbols) {
  const std::string name = write_constant(key.name, symbols);
  const bool is_symbolic = is_symbol(first_character(name).code);
  return is_symbolic ? fmt::format("({})/{}", name, key.arity) : fmt::format("{}/{}", name, key.arity);
}

}  // namespace dbcall
