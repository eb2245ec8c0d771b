#include "frontend/loading/source_directive.hpp"

#include <algorithm>
#include <array>

#include "core/numbers/number.hpp"
#include "frontend/arguments.hpp"

namespace dbcall {
namespace {

// The options of CSV files. Their source checks the values.
constexpr std::array<std::pair<std::string_view, uint32_t>, 12> kFileOptions = {{{"delimiter", 1},
                                                                                 {"quote", 1},
                                                                                 {"encoding", 1},
                                                                                 {"header", 1},
                                                                                 {"footer", 1},
                                                                                 {"units", 1},
                                                                                 {"null", 1},
                                                                                 {"decimal", 1},
                                                                                 {"decimal", 2},
                                                                                 {"dates", 1},
                                                                                 {"dates", 2},
                                                                                 {"column", 2}}};

std::vector<Term> options_in(Term list, std::string_view example) {
  std::optional<std::vector<Term>> options = items_of(list);
  if (!options) throw Failure("expected a list of options, such as " + std::string(example), list.position);
  return std::move(*options);
}

std::string argument_text(Term argument, const Symbols& symbols) {
  if (argument.head.is_number()) return number_text(argument.head, symbols);
  if (argument.head.is_null()) return "null";
  return text_of(argument, "a name, a number or text in quotes", symbols);
}

SourceSetting read_setting(Term option, const Symbols& symbols) {
  const auto is_this = [&](const auto& known) { return is_named(option, known.first, known.second, symbols); };
  if (std::ranges::none_of(kFileOptions, is_this)) {
    throw Failure(
        "unknown option of a source", option.position,
        "PostgreSQL takes schema(Name). CSV files take delimiter(Char), quote(Char), encoding(Name), "
        "header(Line), units(Rows), footer(Lines), null(Text), decimal(Mark), dates(Order), column(Name, Type) and "
        "table(Name, Options).");
  }
  SourceSetting setting{std::string(symbols.text(option.head)), {}, option.position};
  for (const Term argument : option.arguments()) setting.arguments.push_back(argument_text(argument, symbols));
  return setting;
}

// table(t, [header(2)]) becomes the setting table(t, header, 2).
void add_table_settings(Term table, const Symbols& symbols, std::vector<SourceSetting>& settings) {
  const std::string name = argument_text(table[0], symbols);
  for (const Term option : options_in(table[1], "[header(2)]")) {
    SourceSetting setting = read_setting(option, symbols);
    setting.arguments.insert(setting.arguments.begin(), {name, setting.name});
    setting.name = "table";
    settings.push_back(std::move(setting));
  }
}

}  // namespace

SourceDirective read_source(Term directive, const std::filesystem::path& folder, const Symbols& symbols) {
  SourceDirective source;
  source.position = directive.position;
  source.name = text_of(directive[0], "a name for the source", symbols);
  if (is_named(directive[1], "env", 1, symbols)) {
    source.environment_variable = text_of(directive[1][0], "the quoted name of an environment variable", symbols);
    if (source.environment_variable.empty()) throw Failure("the name of the variable is empty", directive[1].position);
  } else {
    source.address = text_of(directive[1], "a quoted file name, a quoted URI or env('NAME')", symbols);
    if (source.address.empty()) throw Failure("the address of the source is empty", directive[1].position);
    if (source.address.find("://") == std::string::npos) source.address = (folder / source.address).string();
  }
  if (directive.arity == 2) return source;
  for (const Term option : options_in(directive[2], "[schema(people)]")) {
    if (is_named(option, "schema", 1, symbols)) {
      source.schema = text_of(option[0], "the name of a schema", symbols);
    } else if (is_named(option, "table", 2, symbols)) {
      add_table_settings(option, symbols, source.settings);
    } else {
      source.settings.push_back(read_setting(option, symbols));
    }
  }
  return source;
}

}  // namespace dbcall
