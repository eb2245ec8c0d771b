#include <algorithm>
#include <deque>

#include "engine/prolog/compiler/assembler.hpp"
#include "engine/prolog/compiler/compiler.hpp"

namespace dbcall::prolog {
namespace {

constexpr uint32_t kSwitchedColumns = 8;
// Clauses with variables belong to every case, so nested switches could multiply.
constexpr size_t kMostWords = 1500;

using Clauses = std::vector<StoredClause*>;

Cell key_at(const StoredClause* clause, uint32_t column) {
  const Cell* cells = clause->cells().data();
  return cells[column].is_variable() ? Cell::from_bits(0) : shallow_key(cells[column], cells);
}

const Word* code_of(const StoredClause* clause) { return clause->rule->code->words.data(); }

class Selector {
 public:
  Selector(Code& code, uint32_t arity) : out_(code), arity_(arity) {}

  void compile(Clauses clauses) {
    cases_.push_back({std::move(clauses), 0});
    for (Assembler::Label label = 0; label < cases_.size(); ++label) {
      out_.place(label);
      const Case& next = cases_[label];
      uint32_t column = next.column;
      const uint32_t end = out_.size() < kMostWords ? std::min(arity_, kSwitchedColumns) : 0;
      while (column < end && !tells_apart(next.clauses, column)) ++column;
      if (column < end) {
        emit_switch(next.clauses, column);
      } else {
        emit_chain(next.clauses);
      }
    }
    out_.finish();
  }

 private:
  struct Case {
    Clauses clauses;
    uint32_t column;  // the first that is still worth a look
  };

  static bool tells_apart(const Clauses& clauses, uint32_t column) {
    return std::ranges::any_of(
        clauses, [&](const StoredClause* each) { return key_at(each, column) != key_at(clauses[0], column); });
  }

  void emit_chain(const Clauses& clauses) {
    if (clauses.empty()) return out_.emit({Op::Fail});
    if (clauses.size() == 1) return out_.emit({Op::Jump, code_of(clauses[0])});
    out_.emit({Op::Try, arity_, code_of(clauses[0])});
    for (size_t i = 1; i < clauses.size(); ++i) {
      out_.emit({i + 1 < clauses.size() ? Op::Retry : Op::Trust, code_of(clauses[i])});
    }
  }

  void emit_case(Clauses clauses, uint32_t column) {
    if (clauses.empty()) return out_.emit_target(Assembler::kFail);
    if (clauses.size() == 1) return out_.emit({code_of(clauses[0])});
    out_.emit_target(static_cast<Assembler::Label>(cases_.size()));
    cases_.push_back({std::move(clauses), column + 1});
  }

  void emit_switch(const Clauses& clauses, uint32_t column) {
    const auto emit_matching = [&](Cell key) {
      Clauses matching;
      for (StoredClause* clause : clauses) {
        if (const Cell own = key_at(clause, column); own == key || own.is_variable()) matching.push_back(clause);
      }
      emit_case(std::move(matching), column);
    };
    std::vector<Cell> keys;
    for (const StoredClause* clause : clauses) {
      const Cell key = key_at(clause, column);
      if (!key.is_variable() && !key.is_pair() && std::ranges::find(keys, key) == keys.end()) keys.push_back(key);
    }
    out_.emit({Op::Switch, column});
    emit_case(clauses, column);
    emit_matching(Cell::from_bits(Cell::kPair));
    emit_matching(Cell::from_bits(0));
    out_.emit({keys.size()});
    for (const Cell key : keys) {
      out_.emit({key});
      emit_matching(key);
    }
  }

  Assembler out_;
  uint32_t arity_;
  std::deque<Case> cases_;  // by label
};

}  // namespace

std::shared_ptr<Code> compile_selection(std::span<StoredClause* const> clauses, uint32_t arity) {
  auto code = std::make_shared<Code>();
  for (const StoredClause* clause : clauses) code->clauses.push_back(clause->rule->code);
  Selector(*code, arity).compile({clauses.begin(), clauses.end()});
  return code;
}

}  // namespace dbcall::prolog
