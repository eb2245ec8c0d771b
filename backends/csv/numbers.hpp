#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/text.hpp"

namespace dbcall::csv {

// A number as a cell writes it.
struct Numeral {
  static constexpr int kMostDigitsInUnits = 18;
  static constexpr int kMostDigitsInReal = 15;

  int64_t units = 0;  // all its digits, with its sign, unless they are too many
  int digits = 0;     // from the first that is not zero
  int places = 0;
  int exponent = 0;
  bool is_negative = false;
  std::string_view figures = {};    // its digits and the marks between them
  std::string_view separator = {};  // between thousands
  std::string_view currency = {};
  bool is_full_width = false;
  bool may_be_code = false;  // it could as well be a telephone number, an address or a footnote

  bool is_integer() const { return places == 0 && exponent == 0 && digits <= kMostDigitsInUnits; }
  // Whether it may be that neither an INTEGER nor a REAL holds it exactly.
  bool may_be_long() const;
  // As core/numbers/number.hpp reads it.
  std::string plain_text() const;
};

// `decimal` is the point or the comma; the other may part thousands. Only a lenient reading takes leading zeros.
std::optional<Numeral> read_numeral(std::string_view text, char decimal, bool is_lenient);

}  // namespace dbcall::csv
