#include "frontend/resolving/name_errors.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

std::string written(std::string_view name, Symbols& symbols) { return write_constant(symbols.atom(name), symbols); }

std::string suggestion(std::string_view name, std::span<const std::string> candidates, Symbols& symbols) {
  const std::string nearest = nearest_name(name, candidates);
  return nearest.empty() ? nearest : "Did you mean " + written(nearest, symbols) + "?";
}

std::string name_list(const NameIndex& names, Symbols& symbols) {
  return listed(names.spellings(), [&](const std::string& name) { return written(name, symbols); });
}

size_t column_named(const NameIndex& columns, Term name, const std::string& owner, Symbols& symbols) {
  const std::string_view text = column_text(name, symbols);
  const std::span<const size_t> found = columns.find(text);
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    throw Failure(
        fmt::format("{} matches more than one column of {}: {} and {}", written(text, symbols), owner,
                    written(columns.spelling(found[0]), symbols), written(columns.spelling(found[1]), symbols)),
        name.position, "Write the name exactly as the table does.");
  }
  const std::string hint = suggestion(text, columns.spellings(), symbols);
  throw Failure(fmt::format("{} has no column {}", owner, written(text, symbols)), name.position,
                hint.empty() ? fmt::format("Its columns are {}.", name_list(columns, symbols)) : hint);
}

Problem ambiguity(Term goal, std::span<const std::string> tables, bool in_one_source, const Symbols& symbols) {
  return {fmt::format("{} matches more than one table: {}", write_constant(goal.head, symbols), in_words(tables)),
          goal.position, in_one_source ? "Write the name exactly as the source does." : "Say which with a label."};
}

Problem unknown_source(Term label, std::span<const std::string> sources, Symbols& symbols) {
  const std::string_view name = symbols.text(label.head);
  std::string hint = suggestion(name, sources, symbols);
  if (hint.empty()) hint = fmt::format("Open it with --db {}=SOURCE, or with a source directive.", name);
  return {"there is no source named " + written(name, symbols), label.position, hint};
}

}  // namespace dbcall
