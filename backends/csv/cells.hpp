#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "backends/csv/column_survey.hpp"
#include "backends/csv/numbers.hpp"
#include "backends/csv/records.hpp"
#include "backends/sqlite/functions.hpp"
#include "backends/sqlite/values.hpp"

namespace dbcall::csv {

// The values of one column. Text that the file spells as it reads is not copied.
class Cells {
 public:
  static constexpr size_t kBytesPerRow = 9;
  static constexpr int kLengthBits = 28;
  static constexpr size_t kLongestText = (size_t{1} << kLengthBits) - 1;

  // The reading and the file's text must outlive this.
  Cells(const Reading& reading, std::string_view file_text, char quote, size_t rows);

  // The cell must be one that the reading was decided from.
  void add(const Field& field, sqlite::Scratch& scratch);
  sqlite::Cell operator[](size_t row) const;

 private:
  enum class Form : uint8_t { Null, Integer, Real, TextInFile, OwnText, LongNumber };

  void add(Form form, uint64_t word);
  void add_text_in_file(std::string_view text);
  // What has been appended to own_text_ since it had this size.
  void add_own_text(Form form, size_t start);
  void add_number(const Numeral& numeral, sqlite::Scratch& scratch);

  const Reading& reading_;
  std::string_view file_text_;
  char quote_;
  std::string own_text_;
  std::vector<Form> forms_;
  std::vector<uint64_t> words_;  // a number, or the offset and length of a text
};

}  // namespace dbcall::csv
