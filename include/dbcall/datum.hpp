#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace dbcall {

class Cell;

namespace detail {
struct DatumReader;
}

// A value on its way into a session: a goal's parameter, or a result of a predicate in C++. It belongs to no session.
// Text is never read as Prolog or SQL. The session refuses text that is not UTF-8, and digits that are no number.
class Datum {
 public:
  Datum(std::nullptr_t = nullptr) : parts_(1) {}
  Datum(std::string text) : Datum(Kind::Text, std::move(text)) {}
  Datum(std::string_view text) : Datum(std::string(text)) {}
  Datum(const char* text) : Datum(text != nullptr ? Datum(std::string(text)) : Datum()) {}
  template <std::same_as<bool> Boolean>
  Datum(Boolean boolean) : Datum(boolean ? "true" : "false") {}
  template <std::integral Integer>
  requires(!std::same_as<Integer, bool> && !std::same_as<Integer, char>) Datum(Integer integer)
      : Datum(Kind::Number, std::to_string(integer)) {}
  // The shortest decimal that reads back as it, so 0.1 is exactly one tenth.
  template <std::same_as<double> Real>
  Datum(Real real) : Datum(from_real(real)) {}
  // A copy. Throws Error if it is or holds a Term, or is Unbound.
  Datum(const Cell& cell);

  // Exact to 38 digits: "19.99", "-4e30".
  static Datum number(std::string digits) { return {Kind::Number, std::move(digits)}; }
  static Datum list(const std::vector<Datum>& items);

 private:
  friend detail::DatumReader;
  enum class Kind : uint8_t { Null, Number, Text, List };
  struct Part {
    Kind kind = Kind::Null;
    std::string text = {};
    size_t length = 0;  // of a List, whose items follow it
  };

  Datum(Kind kind, std::string text) : parts_{{kind, std::move(text)}} {}
  static Datum from_real(double real);

  std::vector<Part> parts_;
};

// Gives a value to the goal's variable of this name, which is then no column of the answers.
struct Parameter {
  std::string name;
  Datum value;
};

}  // namespace dbcall
