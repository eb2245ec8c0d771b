#include "frontend/syntax/parser.hpp"

#include <algorithm>

#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/syntax_errors.hpp"

namespace dbcall {
namespace {

using Kind = Token::Kind;
constexpr int kArgumentPriority = 999;

Value negated(Value number, Symbols& symbols) {
  Number parts = unpack_number(number, symbols);
  parts.coefficient = -parts.coefficient;
  if (parts.kind == Number::Kind::PositiveInfinity) parts.kind = Number::Kind::NegativeInfinity;
  return pack_number(parts, symbols);
}

}  // namespace

std::optional<ReadTerm> Parser::parse() {
  brackets_.push_back({Inside::Clause, nullptr, 0, 0});
  State state = State::WantsTerm;
  while (state != State::Done) {
    state = state == State::WantsTerm ? take_term() : take_operator();
    if (state == State::Failed) return std::nullopt;
  }
  return ReadTerm{term_, std::move(variable_names_)};
}

Parser::State Parser::take_term() {
  const Token& next = token();
  const Position position = position_of(next);
  switch (next.kind) {
    case Kind::Name:
    case Kind::QuotedName: return take_name();
    case Kind::Number: return finish_term(Term::leaf(next.value, position), 1);
    case Kind::Variable: return finish_term(variable(next), 1);
    case Kind::BackQuoted: return finish_term(character_list(next, true), 1);
    case Kind::DoubleQuoted:
      if (settings_.double_quotes == DoubleQuotes::Atom) return finish_term(Term::leaf(next.value, position), 1);
      return finish_term(character_list(next, settings_.double_quotes == DoubleQuotes::Codes), 1);
    default: break;
  }
  if (next.is('(')) return open(Inside::Brackets, 1);
  if (next.is('[')) {
    return token(1).is(']') ? finish_term(Term::leaf(Value::empty_list(), position), 2) : open(Inside::List, 1);
  }
  if (!next.is('{')) return fail(expected_term(sentence_, index_, brackets_.back().token));
  if (!token(1).is('}')) return open(Inside::Braces, 1);
  if (!opens_arguments(index_ + 2)) return finish_term(Term::leaf("{}"_atom, position), 2);
  items_.push_back(Term::leaf("{}"_atom, position));
  return open(Inside::Arguments, 3);
}

Parser::State Parser::take_name() {
  const Token& name = token();
  const Position position = position_of(name);
  if (opens_arguments(index_ + 1)) {
    items_.push_back(Term::leaf(name.value, position));
    return open(Inside::Arguments, 2);
  }
  if (name.text == "-" && token(1).kind == Kind::Number && !token(1).after_layout) {
    return finish_term(Term::leaf(negated(token(1).value, symbols_), position), 2);
  }
  if (const std::optional<Operator> op = operators_.prefix(name.value); op && acts_as_prefix(*op)) {
    // As an operand it takes the priority that is left, so `X = \+ a` needs no brackets.
    const int priority = std::min(op->priority, priority_limit());
    pending_.push_back({&name, name.value, priority, std::min(op->right_limit(), priority), false, position});
    ++index_;
    return State::WantsTerm;
  }
  return finish_term(Term::leaf(name.text == "null" ? Value::null() : name.value, position), 1);
}

// Whether the current token, a prefix operator, applies to what follows. Otherwise it is a plain atom.
bool Parser::acts_as_prefix(const Operator& op) const {
  if (!starts_term(index_ + 1)) return false;
  const Token& next = token(1);
  const std::optional<Operator> infix = next.is_name() ? operators_.infix(next.value) : std::nullopt;
  const bool is_postfix = next.is_name() && operators_.postfix(next.value);
  if (op.is_keyword && (is_postfix || (infix && next.kind == Kind::QuotedName))) return false;
  if (!infix || next.kind == Kind::QuotedName) return !is_postfix || starts_term(index_ + 2);
  if (token().kind == Kind::QuotedName) return false;
  const bool is_word = op.priority > kArgumentPriority && starts_atom(first_character(token().text).code);
  if (infix->is_keyword && !op.is_keyword) return !is_word || !joins_named_rule(index_ + 1);

  // Words such as `table` and `on` are common names, as in the pair on-1. Before a sign they are operators only
  // where a declaration or a named rule could stand, as in `review @ on +orders(O)`.
  const Pending* outer = innermost_pending();
  const bool in_named_rule = outer != nullptr && outer->token->text == "@";
  if (is_word && !in_named_rule && (!next.after_layout || op.priority > priority_limit())) return false;
  if (opens_arguments(index_ + 2)) return true;
  if (const std::optional<Operator> prefix = operators_.prefix(next.value)) {
    if (prefix->priority > op.right_limit() && prefix->priority > kArgumentPriority) return false;
    return !is_word || in_named_rule || (outer != nullptr && !token(2).after_layout);
  }

  // Operands and infix operators alternate, so the length of their run tells which this one is: `- = x`, `- (=)`.
  size_t end = index_ + 2;
  while (bare_infix(end)) ++end;
  return (end - index_) % 2 == (starts_term(end) ? 1 : 0);
}

// Whether the keyword at `index` stands between two parts of a named rule, as in `r @ if X \= table then -on(X)`.
bool Parser::joins_named_rule(size_t index) const {
  if (brackets_.size() > 1 || !starts_term(index + 1) || bare_infix(index + 1)) return false;
  return sentence_.tokens[index].text == "@" || (!pending_.empty() && pending_[0].token->text == "@");
}

// The operator at `index`, if that token can hardly be anything but infix.
std::optional<Operator> Parser::bare_infix(size_t index) const {
  const Token& candidate = sentence_.tokens[index];
  if (candidate.kind != Kind::Name || opens_arguments(index + 1) || operators_.prefix(candidate.value)) return {};
  const std::optional<Operator> op = operators_.infix(candidate.value);
  return op && !op->is_keyword ? op : std::nullopt;
}

bool Parser::starts_term(size_t index) const {
  const Token& candidate = sentence_.tokens[index];
  if (candidate.kind == Kind::Punctuation) return candidate.is('(') || candidate.is('[') || candidate.is('{');
  return candidate.kind != Kind::FullStop && candidate.kind != Kind::EndOfText;
}

bool Parser::opens_arguments(size_t index) const {
  return sentence_.tokens[index].is('(') && !sentence_.tokens[index].after_layout;
}

Parser::State Parser::take_operator() {
  const Token& next = token();
  Bracket& bracket = brackets_.back();
  const bool in_list = bracket.kind == Inside::List || bracket.kind == Inside::ListTail;
  if ((next.is(',') && (in_list || bracket.kind == Inside::Arguments)) || (next.is('|') && in_list)) {
    if (bracket.kind == Inside::ListTail) return fail(expected_operator(sentence_, index_, bracket.token));
    if (!reduce(kMaxPriority)) return State::Failed;
    if (next.is('|')) bracket.kind = Inside::ListTail;
    items_.push_back(term_);
    ++index_;
    return State::WantsTerm;
  }
  if (next.is_name() || next.is(',') || next.is('|')) {
    const Value name = next.is(',') ? ","_atom : next.is('|') ? "|"_atom : next.value;
    const std::optional<Operator> infix = operators_.infix(name);
    const std::optional<Operator> postfix = operators_.postfix(name);
    if (postfix && (!infix || !starts_term(index_ + 1) || bare_infix(index_ + 1))) return take_postfix(*postfix);
    if (infix) return take_infix(*infix);
  }
  return close();
}

Parser::State Parser::take_infix(const Operator& op) {
  if (!reduce(op.left_limit())) return State::Failed;
  if (priority_ > op.left_limit() || op.priority > priority_limit()) return fail(priority_clash(token()));
  items_.push_back(term_);
  pending_.push_back({&token(), op.name, op.priority, op.right_limit(), true, term_start_});
  ++index_;
  return State::WantsTerm;
}

Parser::State Parser::take_postfix(const Operator& op) {
  if (!reduce(op.left_limit())) return State::Failed;
  if (priority_ > op.left_limit()) return fail(priority_clash(token()));
  term_ = arena_.make(op.name, {term_}, term_start_);
  priority_ = op.priority;
  ++index_;
  return State::HasTerm;
}

// Applies the waiting operators whose result may be an operand of priority `limit`.
bool Parser::reduce(int limit) {
  for (const Pending* op = innermost_pending(); op != nullptr && op->priority <= limit; op = innermost_pending()) {
    if (priority_ > op->right_limit) {
      fail(priority_clash(*op->token));
      return false;
    }
    if (op->is_infix) {
      term_ = arena_.make(op->name, {items_.back(), term_}, op->position);
      items_.pop_back();
    } else {
      term_ = arena_.make(op->name, {term_}, op->position);
    }
    priority_ = op->priority;
    term_start_ = op->position;
    pending_.pop_back();
  }
  return true;
}

const Parser::Pending* Parser::innermost_pending() const {
  return pending_.size() > brackets_.back().first_pending ? &pending_.back() : nullptr;
}

// As in SWI-Prolog, an argument may have any priority.
int Parser::priority_limit() const {
  const Pending* op = innermost_pending();
  return op == nullptr ? kMaxPriority : op->right_limit;
}

// The last of the tokens is the bracket. The name of a compound term is already in items_.
Parser::State Parser::open(Inside kind, size_t tokens) {
  brackets_.push_back({kind, &token(tokens - 1), items_.size(), pending_.size()});
  index_ += tokens;
  return State::WantsTerm;
}

Parser::State Parser::close() {
  const Bracket bracket = brackets_.back();
  const Token& next = token();
  const bool at_end = next.kind == Kind::FullStop || (next.kind == Kind::EndOfText && !settings_.needs_full_stop);
  const Token* opener = bracket.token;
  if (opener == nullptr ? !at_end : !next.is(opener->is('(') ? ')' : opener->is('[') ? ']' : '}')) {
    return fail(expected_operator(sentence_, index_, opener));
  }
  if (!reduce(kMaxPriority)) return State::Failed;
  if (opener == nullptr) return State::Done;
  brackets_.pop_back();

  const Position position = position_of(*opener);
  if (bracket.kind == Inside::Braces) return finish_term(arena_.make("{}"_atom, {term_}, position), 1);
  if (bracket.kind == Inside::Brackets) {
    finish_term(term_, 1);
    term_start_ = position;
    return State::HasTerm;
  }
  if (bracket.kind != Inside::ListTail) items_.push_back(term_);
  const std::span<const Term> items = std::span(items_).subspan(bracket.first_item);
  if (bracket.kind == Inside::Arguments) {
    const Term name = items_[bracket.first_item - 1];
    term_ = arena_.make(name.head, items, name.position);
    items_.resize(bracket.first_item - 1);
  } else {
    term_ =
        arena_.list(items, bracket.kind == Inside::List ? Term::leaf(Value::empty_list(), position_of(next)) : term_);
    term_.position = position;
    items_.resize(bracket.first_item);
  }
  return finish_term(term_, 1);
}

Parser::State Parser::finish_term(Term term, size_t tokens) {
  term_ = term;
  term_start_ = term.position;
  priority_ = 0;
  index_ += tokens;
  return State::HasTerm;
}

Parser::State Parser::fail(Mistake mistake) {
  mistake_ = std::move(mistake);
  return State::Failed;
}

Term Parser::variable(const Token& token) {
  const auto fresh = static_cast<uint32_t>(variable_names_.size());
  const uint32_t number = token.text == "_" ? fresh : variable_numbers_.try_emplace(token.text, fresh).first->second;
  if (number == fresh) variable_names_.push_back(token.text);
  return Term::variable(number, position_of(token));
}

Term Parser::character_list(const Token& token, bool as_codes) {
  const Position position = position_of(token);
  std::vector<Term> items;
  for (std::string_view rest = symbols_.text(token.value); !rest.empty();) {
    const Character next = first_character(rest);
    const Value item = as_codes ? Value::small_integer(next.code) : symbols_.atom(rest.substr(0, next.size));
    items.push_back(Term::leaf(item, position));
    rest.remove_prefix(next.size);
  }
  return arena_.list(items, Term::leaf(Value::empty_list(), position));
}

Position Parser::position_of(const Token& token) const {
  return settings_.start == kNowhere ? kNowhere
                                     : settings_.start + static_cast<Position>(token.text.data() - settings_.text);
}

}  // namespace dbcall
