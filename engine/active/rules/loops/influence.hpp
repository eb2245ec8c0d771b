#pragma once

#include "core/comparison.hpp"
#include "core/updates.hpp"
#include "engine/active/rules/rule.hpp"

namespace dbcall::firing {

// What a rule can do to others, and they to it, as far as the text of the rules shows.
struct Influence {
  struct Write {
    UpdateBatch::Kind kind;
    Base base;
    std::vector<Value> before;  // a variable where the value is not known
    std::vector<Value> after;
    std::vector<size_t> set_columns = {};
  };
  struct Test {
    size_t column;
    Comparison comparison;
    Value value;
  };
  // It is set off by a row that passes the tests.
  struct Read {
    Base base = {};
    bool on_insertion = false;
    bool on_deletion = false;
    bool on_entering = false;  // a change in place of one of `columns`, after which the row passes
    bool on_leaving = false;   // the same, before which it did
    std::vector<size_t> columns = {};
    std::vector<Test> tests = {};
  };

  std::vector<Write> writes;
  std::vector<Term> raised;
  std::vector<Read> reads;
  std::vector<Term> awaited;
};

Influence influence_of(const Rule& rule, Reasoner& reasoner);
Influence influence_of_propagation(const NamedRule& rule, TermArena& arena, Reasoner& reasoner);

bool may_trigger(const Influence& cause, const Influence& effect, const Symbols& symbols);

}  // namespace dbcall::firing
