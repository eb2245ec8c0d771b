#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/term.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall {

// Writes and reads the ground terms of questions.
struct Phrasing {
  std::string quoted(Value value) const;
  std::string plain(Value value) const;
  // Nothing unless the text is one ground term.
  std::optional<Value> read(std::string_view text) const;
  // Nothing unless the list is proper.
  std::optional<std::vector<Value>> items(Value list) const;

  Symbols& symbols;
  const Operators& operators;
};

// The third argument of ask/4.
class AnswerType {
 public:
  struct Refusal {
    std::string reason;  // a sentence
  };

  // Nothing if the term is no type.
  static std::optional<AnswerType> of(Value term, const Phrasing& phrasing);

  // What the user typed, as a value.
  std::variant<Value, Refusal> judge(std::string_view typed) const;
  bool has_no_answer() const { return kind_ == Kind::OneOf && choices_.empty(); }
  // Whether both are one_of, and this one offers the value too.
  bool also_offers(const AnswerType& other, Value answer) const;
  std::string expected() const;
  // The choices, one a line, if they are too long for expected().
  std::vector<std::string> menu() const;

 private:
  enum class Kind : uint8_t { YesNo, Number, Text, OneOf };
  AnswerType(Kind kind, const Phrasing& phrasing) : kind_(kind), phrasing_(phrasing) {}

  std::variant<Value, Refusal> judge_number(std::string_view typed) const;
  std::variant<Value, Refusal> judge_choice(std::string_view typed) const;
  std::string joined(const std::vector<Value>& choices, std::string_view separator) const;
  bool is_long() const;
  bool is_numbered() const;

  Kind kind_;
  Phrasing phrasing_;
  std::vector<Value> choices_;
};

// In lower case.
std::string folded(std::string_view text);

}  // namespace dbcall
