#include "engine/prolog/library/term_text.hpp"

#include <algorithm>
#include <unordered_map>

#include "engine/prolog/library/text.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::prolog {
namespace {

constexpr size_t kLetters = 26;

using Names = std::unordered_map<uint64_t, std::string_view>;

Names names_in(Context& c, Cell bindings) {
  Names names;
  for (const Cell binding : c.items_of(bindings)) {
    if (!binding.is("="_atom, 2)) c.type_error("variable_assignment", binding);
    if (binding[1].is_variable()) names.emplace(binding[1].bits(), c.atom_of(binding[0]));
  }
  return names;
}

// A variable with no name is named by its place, so that two writes agree on it.
std::string written(Context& c, Cell cell, WriteOptions options, const Names& names = {}) {
  TermArena arena;
  std::vector<Cell> variables;
  const Term term = c.to_term(cell, arena, variables);
  options.variable_name = [&](uint32_t number) {
    const uint64_t place = variables[number].bits();
    const auto named = names.find(place);
    return named != names.end() ? std::string(named->second) : "_G" + std::to_string(place / sizeof(Cell) % (1U << 27));
  };
  return write_term(term, c.symbols(), c.operators(), options);
}

bool flag_of(Context& c, Cell flag) {
  if (flag != "true"_atom && flag != "false"_atom) c.type_error("bool", flag);
  return flag == "true"_atom;
}

}  // namespace

std::string term_text(Context& context, Cell term, Style style) {
  if (style == Style::Plain && term.is_atomic()) return std::string(Text(context, term).view());
  if (style != Style::Canonical) return written(context, term, {.quoted = style == Style::Quoted});
  return written(context, term, {.ignore_operators = true, .number_variables = false},
                 names_in(context, variable_letters(context, term)));
}

std::string term_text(Context& context, Cell term, Cell options) {
  WriteOptions chosen{.quoted = false, .number_variables = false};
  Names names;
  for (const Cell option : context.items_of(options)) {
    if (option.is_variable()) context.instantiation_error();
    if (option.arity() != 1) context.domain_error("write_option", option);
    const std::string_view name = context.symbols().text(option.name());
    if (name == "quoted") chosen.quoted = flag_of(context, option[0]);
    if (name == "ignore_ops") chosen.ignore_operators = flag_of(context, option[0]);
    if (name == "numbervars") chosen.number_variables = flag_of(context, option[0]);
    if (name == "spacing") chosen.space_after_commas = context.atom_of(option[0]) == "next_argument";
    if (name == "priority") chosen.priority = static_cast<int>(std::min<size_t>(context.natural_of(option[0]), 1200));
    if (name == "variable_names") names = names_in(context, option[0]);
  }
  return written(context, term, chosen, names);
}

Cell variable_letters(Context& context, Cell term) {
  TermArena arena;
  std::vector<Cell> variables;
  const Term tree = context.to_term(term, arena, variables);
  std::vector<size_t> uses(variables.size());
  for_each_part(tree, [&](Term part) {
    if (part.is_variable()) ++uses[part.head.index()];
  });
  std::vector<Cell> bindings;
  size_t named = 0;
  for (const uint32_t number : variables_of(tree)) {
    std::string name = "_";
    if (uses[number] > 1) {
      name[0] = static_cast<char>('A' + named % kLetters);
      if (named >= kLetters) name += std::to_string(named / kLetters);
      ++named;
    }
    bindings.push_back(context.make("="_atom, {context.atom(name), variables[number]}));
  }
  return context.list(bindings);
}

}  // namespace dbcall::prolog
