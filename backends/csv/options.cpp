#include "backends/csv/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <initializer_list>
#include <span>
#include <utility>

#include "backends/csv/code_pages.hpp"

namespace dbcall::csv {
namespace {

// One option, with its table/2 taken off.
class Option {
 public:
  explicit Option(const SourceSetting& setting) : setting_(setting), arguments_(setting.arguments) {
    if (is_for_one_table()) arguments_ = arguments_.subspan(2);
  }

  bool is_for_one_table() const { return setting_.name == "table"; }
  const std::string& table() const { return setting_.arguments.at(0); }

  void apply(Options& options, bool is_only_table) const {
    if (name() == "encoding") {
      options.encoding = encoding_named(value());
      if (options.encoding.empty()) fail("the name of an encoding, such as utf8, utf16le, cp1252 or macintosh");
    } else if (name() == "delimiter") {
      options.delimiter = character({{"tab", '\t'}, {"comma", ','}, {"semicolon", ';'}, {"space", ' '}});
    } else if (name() == "quote") {
      options.quote = character({{"none", '\0'}});
    } else if (name() == "header") {
      options.header = value() == "none" ? Options::kNoHeader : count(1, "the number of a line, or none");
    } else if (name() == "units") {
      options.units = count(0, "a number of rows");
    } else if (name() == "footer") {
      options.footer = count(0, "a number of lines");
    } else if (name() == "null") {
      options.nulls.push_back(value());
    } else if (arguments_.size() == 1) {
      apply(options.spelling);
    } else {
      options.columns.push_back({arguments_[0], {}, setting_.position, is_only_table || is_for_one_table()});
      apply(options.columns.back().spelling);
    }
    if (options.delimiter == options.quote) fail("a character that is not both the delimiter and the quote");
  }

 private:
  template <class Choice>
  using Choices = std::initializer_list<std::pair<std::string_view, Choice>>;

  const std::string& name() const { return is_for_one_table() ? setting_.arguments.at(1) : setting_.name; }
  const std::string& value() const { return arguments_.back(); }

  [[noreturn]] void fail(std::string_view expected) const {
    throw Failure(fmt::format("the option {} takes {}, not {}", name(), expected, in_quotes(value())),
                  setting_.position);
  }

  void apply(Spelling& spelling) const {
    if (name() == "decimal") {
      spelling.decimal = one_of<char>({{".", '.'}, {"point", '.'}, {",", ','}, {"comma", ','}}, "point or comma");
    } else if (name() == "dates") {
      spelling.dates = one_of<DateOrder>(
          {{"dmy", DateOrder::DayFirst}, {"mdy", DateOrder::MonthFirst}, {"ymd", DateOrder::YearFirst}},
          "dmy, mdy or ymd");
    } else {
      spelling.kind =
          one_of<Kind>({{"text", Kind::Text}, {"number", Kind::Number}, {"date", Kind::Date}}, "text, number or date");
    }
  }

  template <class Choice>
  Choice one_of(Choices<Choice> choices, std::string_view expected) const {
    for (const auto& choice : choices) {
      if (choice.first == value()) return choice.second;
    }
    fail(expected);
  }

  char character(Choices<char> names) const {
    if (value().size() == 1 && value()[0] != '\n' && value()[0] != '\r') return value()[0];
    return one_of(names, fmt::format("one ASCII character, or {}", names.begin()->first));
  }

  size_t count(size_t least, std::string_view expected) const {
    size_t number = 0;
    const char* end = value().data() + value().size();
    const auto read = std::from_chars(value().data(), end, number);
    if (read.ec != std::errc() || read.ptr != end || number < least) fail(expected);
    return number;
  }

  const SourceSetting& setting_;
  std::span<const std::string> arguments_;
};

std::u32string loose_name(std::string_view name) {
  std::u32string loose;
  for (const char32_t code : code_points(name)) {
    if (code != ' ' && code != '_') loose += small_letter(code);
  }
  return loose;
}

}  // namespace

Spelling Options::spelling_of(std::string_view column) const {
  Spelling merged = spelling;
  for (const ColumnOption& option : columns) {
    if (!same_name(option.name, column)) continue;
    if (option.spelling.kind) merged.kind = option.spelling.kind;
    if (option.spelling.decimal) merged.decimal = option.spelling.decimal;
    if (option.spelling.dates) merged.dates = option.spelling.dates;
  }
  return merged;
}

Options options_for(const std::vector<SourceSetting>& settings, std::string_view table, bool is_only_table) {
  Options options;
  // A table's own options win, wherever they stand.
  for (const bool own : {false, true}) {
    for (const SourceSetting& setting : settings) {
      const Option option(setting);
      if (option.is_for_one_table() != own) continue;
      Options unused;
      option.apply(!own || same_name(option.table(), table) ? options : unused, is_only_table);
    }
  }
  return options;
}

void check_tables_exist(const std::vector<SourceSetting>& settings, const std::vector<std::string>& tables) {
  for (const SourceSetting& setting : settings) {
    const Option option(setting);
    const auto is_named = [&](const std::string& table) { return same_name(option.table(), table); };
    if (!option.is_for_one_table() || std::ranges::any_of(tables, is_named)) continue;
    const std::string nearest = nearest_name(option.table(), tables);
    throw Failure("this option is for the table " + in_quotes(option.table()) + ", which the source does not have",
                  setting.position, nearest.empty() ? "" : "Did you mean " + in_quotes(nearest) + "?");
  }
}

bool same_name(std::string_view left, std::string_view right) { return loose_name(left) == loose_name(right); }

std::string in_quotes(std::string_view text) {
  constexpr size_t kLongest = 80;
  std::string quoted = "'";
  for (const char c : text) {
    const bool starts_character = (c & 0xc0) != 0x80;
    if (quoted.size() > kLongest && starts_character) return quoted + "...'";
    if (c == '\'' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + "'";
}

}  // namespace dbcall::csv
