#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/comparison.hpp"
#include "core/numbers/arithmetic.hpp"
#include "engine/prolog/machine.hpp"
#include "engine/prolog/terms/heap.hpp"

namespace dbcall::prolog {

// A Prolog exception on its way to catch/3.
struct Thrown {
  Cell ball;
};

// What a built-in can reach. Text and numbers that it makes may be reclaimed once no term holds them, so it keeps
// no Value from one call to the next.
class Context : public Heap {
 public:
  Context(Symbols& symbols, Operators& operators, Limits& limits, Host& host)
      : Heap(symbols, limits), operators_(operators), host_(host) {}

  Operators& operators() const { return operators_; }
  Host& host() const { return host_; }

  // Each throws error(Formal, context(Name/Arity, Message)). If nothing catches it, the user reads `message`, or
  // else a sentence made from the formal term. A ValueError that leaves a built-in becomes such a term too.
  [[noreturn]] void raise(Cell formal, std::string_view message = {});
  [[noreturn]] void instantiation_error();
  // An instantiation error if the culprit is unbound.
  [[noreturn]] void type_error(std::string_view type, Cell culprit);
  [[noreturn]] void domain_error(std::string_view domain, Cell culprit);
  [[noreturn]] void existence_error(std::string_view kind, Cell culprit);
  [[noreturn]] void permission_error(std::string_view action, std::string_view kind, Cell culprit);
  [[noreturn]] void representation_error(std::string_view what);
  [[noreturn]] void syntax_error(std::string_view message);

  // These check an argument, and raise the ISO error.
  int64_t integer_of(Cell cell);
  size_t natural_of(Cell cell);
  std::string_view atom_of(Cell cell);
  std::vector<Cell> items_of(Cell list);

  // As is/2 does: a number or null.
  Value evaluate(Cell expression);
  // As one side of a comparison: text stays text.
  Value evaluate_operand(Cell expression);
  // Against a number, text such as inf is the number that it names, if the Host evaluates atoms.
  bool compare_values(Comparison comparison, Value left, Value right);
  // It may change the operands.
  Value apply_function(Function function, std::span<Value> operands);
  // Zero takes a seed from the system.
  void seed_random(uint64_t seed) { random_state_ = seed; }

  // To the innermost capture, or else to the Host.
  void write(std::string_view text);
  // Characters since the last line end of the current output.
  size_t output_column() const { return outputs_.back().column; }
  // Captures nest. Pair them with setup_call_cleanup/3.
  void begin_capture() { outputs_.emplace_back(); }
  std::string end_capture();

 protected:
  struct Output {
    std::string captured;
    size_t column = 0;
  };

  Cell error_term(Cell formal, std::string_view message = {});
  Cell error_term(const ValueError& error);

  Operators& operators_;
  Host& host_;
  std::vector<Output> outputs_{1};
  const struct Builtin* running_ = nullptr;

 private:
  struct KnownFunction {
    Cell functor = Value::null();
    Function function = Function::Identity;
  };

  Value apply_term(Cell term, std::span<Value> operands);
  std::optional<Value> named_number(Value name);
  Value code_in_list(Cell list);
  uint64_t random_bits();

  std::array<KnownFunction, 64> known_functions_;
  std::vector<std::pair<Cell, uint32_t>> open_terms_;
  std::vector<Value> operands_;
  uint64_t random_state_ = 0;
};

// The arguments of a call, resolved as they are read.
class Arguments {
 public:
  explicit Arguments(const Cell* cells) : cells_(cells) {}
  Cell operator[](size_t index) const { return cells_[index].resolved(); }

 private:
  const Cell* cells_;
};

// A predicate in C++ with at most one solution. One with more is written in Prolog, over such helpers.
struct Builtin {
  std::string_view name;
  uint32_t arity;
  bool (*run)(Context& context, Arguments arguments);
  LibraryPredicate traits = {};
};

inline constexpr LibraryPredicate kIso{.meta_arguments = {}, .is_protected = true};
inline constexpr LibraryPredicate kEffects{.meta_arguments = {}, .has_effects = true};
inline constexpr LibraryPredicate kIsoEffects{.meta_arguments = {}, .has_effects = true, .is_protected = true};

}  // namespace dbcall::prolog
