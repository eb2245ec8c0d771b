#pragma once

#include <doctest/doctest.h>

#include <string>
#include <string_view>

#include "core/symbols.hpp"

namespace dbcall::testing {

// Values written as text: a number if it reads as one, null, or else an atom.
struct Values {
  Symbols symbols;

  Value value(std::string_view text) {
    if (text == "null") return Value::null();
    const std::optional<Value> number = parse_number(text, symbols);
    return number ? *number : symbols.atom(text);
  }
  std::string show(Value value) const {
    if (value.is_null()) return "null";
    return value.is_number() ? number_text(value, symbols) : std::string(symbols.text(value));
  }
};

}  // namespace dbcall::testing
