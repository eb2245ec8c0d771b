#pragma once

#include <functional>
#include <string>

#include "core/term.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall {

struct WriteOptions {
  bool quoted = true;
  bool ignore_operators = false;
  bool number_variables = true;     // '$VAR'(0) is written as A
  bool space_after_commas = false;  // f(a, b)
  int priority = 1200;
  std::function<std::string(uint32_t)> variable_name = {};  // by default _G0, _G1, ...
};

// As SWI-Prolog's write_term/2 does; the defaults are those of writeq/1. It does not recurse.
std::string write_term(Term term, const Symbols& symbols, const Operators& operators, const WriteOptions& options = {});
// The constant alone, quoted if it must be.
std::string write_constant(Value constant, const Symbols& symbols);
// name/arity
std::string write_key(PredicateKey key, const Symbols& symbols);

}  // namespace dbcall
