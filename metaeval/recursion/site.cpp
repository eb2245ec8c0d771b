// Where a derivation starts to run. The forward engine moves it to memory if that turns out to be cheaper.

#include "metaeval/recursion/site.hpp"

#include <fmt/core.h>

#include "core/dialect_traits.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/recursion/in_source.hpp"

namespace dbcall {
namespace {

using Site = Derivation::Site;

// Whether a rule that starts the recursion reads some table with nothing to narrow it.
bool reads_whole_table(const Node& node) {
  if (const auto* scan = node.as<op::Scan>())
    return std::ranges::all_of(scan->cells, [](const auto& cell) { return cell.operand.is_variable(); });
  if (!node.is<op::And>()) return std::ranges::any_of(node.children, reads_whole_table);
  const auto first = std::ranges::find_if(node.children, [](const Node& step) { return !is_deterministic(step); });
  return first != node.children.end() && reads_whole_table(*first);
}

// PostgreSQL reads a table again in each round unless an index leads into it. SQLite makes one.
bool lacks_index(const Rule& rule) {
  VarSet bound;
  for (const auto* atom : atoms_of(rule)) bound |= variables_in(atom->operands);
  const auto is_unindexed = [&](const Node& node) {
    const auto* scan = node.as<op::Scan>();
    if (scan == nullptr || traits_of(*scan->table->catalog).indexes_for_recursion) return false;
    const bool is_led_into = std::ranges::any_of(scan->cells, [&](const op::Scan::Cell& cell) {
      const Column& column = scan->table->columns[cell.column];
      // These are compared in another form than their index holds.
      const bool is_converted = column.type == ColumnType::Real || column.type == ColumnType::Other;
      const bool is_indexed = column.indexed || scan->table->is_remote;
      return is_indexed && !is_converted && cell.operand.is_variable() && bound.has(cell.operand.index());
    });
    bound |= binds(node);
    return !is_led_into && scan->table->catalog->estimated_rows(*scan->table) > kRowsPerRound;
  };
  return !bound.empty() && contains(rule.body.root, is_unindexed);
}

std::pair<Site, std::string> by_cost(const Derivation& derivation) {
  const std::vector<Rule>& rules = derivation.rules.rules;
  const double rows = estimated_rows(derivation.tables);
  if (rows <= kRowsPerRound) return {Site::Memory, fmt::format("its tables have only about {:.0f} rows", rows)};
  if (std::ranges::any_of(rules, [](const Rule& r) { return atoms_of(r).empty() && reads_whole_table(r.body.root); }))
    return {Site::Memory, "it starts from a whole table, and dbcall derives facts faster than the source"};
  if (derivation.makes_values) return {Site::Memory, "it computes new values, so its size cannot be foreseen"};
  if (std::ranges::any_of(rules, lacks_index))
    return {Site::Memory, "with no index, the source would read a table again in each round"};
  return {Site::Source, fmt::format("it starts from few values among about {:.0f} rows", rows)};
}

}  // namespace

double estimated_rows(std::span<const TableRef> tables) {
  double rows = 0;
  for (const TableRef& table : tables) rows += table->catalog->estimated_rows(*table);
  return rows;
}

void choose_site(Derivation& derivation, RecursionPlace place) {
  const auto choose = [&](Site site, std::string reason) {
    derivation.site = site;
    derivation.reason = std::move(reason);
  };
  if (derivation.tables.empty()) return choose(Site::Memory, "it reads no table");
  if (derivation.is_shared_rule) return choose(Site::Memory, "it is computed once for all its calls");
  if (place == RecursionPlace::Local) return choose(Site::Memory, "--place local asks for that");
  auto source = source_for(derivation.rules);
  if (auto* obstacle = std::get_if<std::string>(&source)) return choose(Site::Memory, std::move(*obstacle));
  derivation.source = std::get<Catalog*>(source);
  if (place == RecursionPlace::Auto) {
    derivation.may_leave_source = true;
    auto [site, reason] = by_cost(derivation);
    return choose(site, std::move(reason));
  }
  // Rows that may have no end must come to dbcall, so that --max-memory can stop them, and conclusions to be kept.
  const bool stands_alone = (derivation.makes_values || derivation.forward) && place == RecursionPlace::Database;
  choose(stands_alone ? Site::Source : Site::Statement, "--place database asks for that");
}

}  // namespace dbcall
