#include "backends/csv/cells.hpp"

#include <bit>

#include "core/numbers/number_word.hpp"

namespace dbcall::csv {

Cells::Cells(const Reading& reading, std::string_view file_text, char quote, size_t rows)
    : reading_(reading), file_text_(file_text), quote_(quote) {
  forms_.reserve(rows);
  words_.reserve(rows);
}

void Cells::add(Form form, uint64_t word) {
  forms_.push_back(form);
  words_.push_back(word);
}

void Cells::add_text_in_file(std::string_view text) {
  add(Form::TextInFile, static_cast<uint64_t>(text.data() - file_text_.data()) << kLengthBits | text.size());
}

void Cells::add_own_text(Form form, size_t start) { add(form, start << kLengthBits | (own_text_.size() - start)); }

void Cells::add_number(const Numeral& numeral, sqlite::Scratch& scratch) {
  if (numeral.is_integer()) return add(Form::Integer, static_cast<uint64_t>(numeral.units));
  if (numeral.exponent == 0 && numeral.digits <= Numeral::kMostDigitsInReal && numeral.places <= kInt64Digits) {
    // Both are exact as doubles, so their quotient is the nearest to the decimal.
    const auto scale = static_cast<int64_t>(kPowersOfTen[numeral.places]);
    if (numeral.units % scale == 0) return add(Form::Integer, static_cast<uint64_t>(numeral.units / scale));
    return add(Form::Real, std::bit_cast<uint64_t>(static_cast<double>(numeral.units) / static_cast<double>(scale)));
  }
  Symbols& symbols = *scratch.symbols();
  const sqlite::Cell cell = sqlite::to_cell(parse_number(numeral.plain_text(), symbols).value(), symbols);
  if (cell.type == SQLITE_INTEGER) return add(Form::Integer, static_cast<uint64_t>(cell.integer));
  if (cell.type == SQLITE_FLOAT) return add(Form::Real, std::bit_cast<uint64_t>(cell.real));
  const size_t start = own_text_.size();
  own_text_ += cell.blob;
  add_own_text(Form::LongNumber, start);
}

void Cells::add(const Field& field, sqlite::Scratch& scratch) {
  const std::string_view text = reading_.kind == Kind::Text ? field.text : without_spaces(field.text);
  if (text.empty()) return add(Form::Null, 0);
  const size_t start = own_text_.size();
  switch (reading_.kind) {
    case Kind::Number: return add_number(read_numeral(text, reading_.decimal, reading_.is_lenient).value(), scratch);
    case Kind::Text:
      if (!field.is_escaped) return add_text_in_file(text);
      append_unescaped(own_text_, text, quote_);
      break;
    case Kind::Boolean: own_text_ += read_boolean(text).value() ? "true" : "false"; break;
    case Kind::Date:
    case Kind::Time: read_moment(text, reading_.is_lenient).value().append_iso(own_text_, reading_.order); break;
  }
  if (std::string_view(own_text_).substr(start) != text) return add_own_text(Form::OwnText, start);
  own_text_.resize(start);
  add_text_in_file(text);
}

sqlite::Cell Cells::operator[](size_t row) const {
  const uint64_t word = words_[row];
  const auto part_of = [word](std::string_view text) { return text.substr(word >> kLengthBits, word & kLongestText); };
  sqlite::Cell cell;
  switch (forms_[row]) {
    case Form::Null: break;
    case Form::Integer:
      cell.type = SQLITE_INTEGER;
      cell.integer = static_cast<int64_t>(word);
      break;
    case Form::Real:
      cell.type = SQLITE_FLOAT;
      cell.real = std::bit_cast<double>(word);
      break;
    case Form::TextInFile:
    case Form::OwnText:
      cell.type = SQLITE_TEXT;
      cell.text = part_of(forms_[row] == Form::OwnText ? own_text_ : file_text_);
      break;
    case Form::LongNumber:
      cell.type = SQLITE_BLOB;
      cell.blob = part_of(own_text_);
      break;
  }
  return cell;
}

}  // namespace dbcall::csv
