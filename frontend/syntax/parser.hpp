#pragma once

#include <unordered_map>

#include "frontend/syntax/lexer.hpp"
#include "frontend/syntax/reader.hpp"

namespace dbcall {

// Builds one term from the tokens of a sentence by operator precedence. It keeps its own stacks, so a term may be
// as deep as memory allows.
class Parser {
 public:
  struct Settings {
    const char* text = nullptr;  // the byte that `start` names
    Position start = kNowhere;
    DoubleQuotes double_quotes = DoubleQuotes::Atom;
    bool needs_full_stop = true;
  };

  Parser(const Sentence& sentence, Settings settings, Symbols& symbols, const Operators& operators, TermArena& arena)
      : sentence_(sentence), settings_(settings), symbols_(symbols), operators_(operators), arena_(arena) {}

  // Nothing on a syntax error.
  std::optional<ReadTerm> parse();
  const Mistake& mistake() const { return mistake_; }
  // The token at which parsing stopped.
  size_t index() const { return index_; }

 private:
  static constexpr int kMaxPriority = 1200;
  enum class State : uint8_t { WantsTerm, HasTerm, Done, Failed };
  enum class Inside : uint8_t { Clause, Brackets, Braces, Arguments, List, ListTail };

  struct Bracket {
    Inside kind;
    const Token* token;
    size_t first_item;     // in items_
    size_t first_pending;  // in pending_
  };
  // An operator that waits for its right operand.
  struct Pending {
    const Token* token;
    Value name;
    int priority;
    int right_limit;
    bool is_infix;  // its left operand is the last of items_
    Position position;
  };

  State take_term();
  State take_name();
  State take_operator();
  State take_infix(const Operator& op);
  State take_postfix(const Operator& op);
  State open(Inside kind, size_t tokens);
  State close();
  State finish_term(Term term, size_t tokens);
  State fail(Mistake mistake);

  bool reduce(int limit);
  bool acts_as_prefix(const Operator& op) const;
  bool joins_named_rule(size_t index) const;
  bool starts_term(size_t index) const;
  bool opens_arguments(size_t index) const;
  std::optional<Operator> bare_infix(size_t index) const;
  const Pending* innermost_pending() const;
  int priority_limit() const;

  Term variable(const Token& token);
  Term character_list(const Token& token, bool as_codes);
  const Token& token(size_t ahead = 0) const { return sentence_.tokens[index_ + ahead]; }
  Position position_of(const Token& token) const;

  const Sentence& sentence_;
  Settings settings_;
  Symbols& symbols_;
  const Operators& operators_;
  TermArena& arena_;

  size_t index_ = 0;
  Term term_;                       // the operand just read
  int priority_ = 0;                // of term_
  Position term_start_ = kNowhere;  // of term_, with the brackets around it
  std::vector<Term> items_;
  std::vector<Pending> pending_;
  std::vector<Bracket> brackets_;
  std::vector<std::string_view> variable_names_;
  std::unordered_map<std::string_view, uint32_t> variable_numbers_;
  Mistake mistake_;
};

}  // namespace dbcall
