#include "sqlgen/recursion/recursive_query.hpp"

#include <fmt/core.h>

#include "sqlgen/recursion/rule_order.hpp"

namespace dbcall {
namespace {

bool is_described_alike(const SqlValue& a, const SqlValue& b) {
  const auto facts = [](const SqlValue& v) {
    return std::tuple(v.kinds, v.table, v.column, v.rows ? v.rows->size() : 0, v.whole, v.fits_64_bits, v.long_numbers,
                      v.collated, v.scale);
  };
  return facts(a) == facts(b);
}

}  // namespace

RecursiveQuery::RecursiveQuery(Translator& translator, const RuleSet& set, const Block& caller,
                               std::vector<SqlValue> seeds)
    : translator_(translator), dialect_(*translator.dialect_), set_(set), tables_(set.relations.size()) {
  if (!set.seeds || caller.is_empty()) return;
  const bool from_rows = std::ranges::any_of(seeds, [](const SqlValue& seed) { return seed.level > 0; });
  // A common table cannot see the rows of a query around it.
  if (from_rows && caller.correlated) throw Untranslatable{};
  seeds_ = {*set.seeds, std::move(seeds), from_rows ? caller.clauses() : ""};
}

DerivedTable RecursiveQuery::answer() {
  for (const RelationGroup& group : groups_of(set_)) add_group(group);
  return tables_[set_.answer];
}

void RecursiveQuery::add_group(const RelationGroup& group) {
  std::vector<Rule> rules;
  for (const Rule& rule : set_.rules) {
    if (group.has(rule.relation)) std::ranges::move(in_join_order(rule, group), std::back_inserter(rules));
  }
  for (const Rule& rule : rules) translator_.make_room_for(rule.body.root, variables_in(rule.head));
  const std::string name = translator_.common_table_name('r');
  std::vector<std::string> names(lay_out(group, name));
  for (size_t i = 0; i < names.size(); ++i) names[i] = column_name(i);

  // The rules are written for what the columns may hold, which depends on the rules: again, until that is settled.
  const size_t tables_before = translator_.common_tables_.size();
  const auto counters = std::pair(translator_.aliases_, translator_.narrowings_);
  Branches branches = branches_of(group, rules);
  while (widen_columns(branches)) {
    translator_.common_tables_.resize(tables_before);
    std::tie(translator_.aliases_, translator_.narrowings_) = counters;
    branches = branches_of(group, rules);
  }
  if (branches.first.empty()) return;
  const std::string columns = joined(names, ", ");
  std::string table = fmt::format("{}({}) AS ({})", name, columns, indented(query_of(group, branches)));
  if (!branches.recursive.empty() && translator_.request_.most_derived_rows) {
    table = with_rows_limited(group, table, columns);
  } else {
    translator_.is_recursive_ |= !branches.recursive.empty();
  }
  translator_.common_tables_.push_back(std::move(table));
}

// Returns the width of the group's table.
size_t RecursiveQuery::lay_out(const RelationGroup& group, const std::string& name) {
  const bool is_tagged = group.relations.size() > 1;
  size_t width = is_tagged ? 1 : 0;
  for (const size_t relation : group.relations) {
    DerivedTable& table = tables_[relation];
    table = {.name = name,
             .first_column = width,
             .columns = std::vector(set_.relations[relation].width, dialect_.derived_column({})),
             .is_set = set_.relations[relation].keeps == DerivedRelation::Keeps::Distinct};
    if (is_tagged) table.tag = relation;
    width += table.columns.size();
  }
  return std::max<size_t>(width, 1);
}

RecursiveQuery::Branches RecursiveQuery::branches_of(const RelationGroup& group, std::span<const Rule> rules) {
  Branches branches;
  if (seeds_ && group.has(seeds_->relation)) branches.first.push_back(*seeds_);
  std::vector<std::string>& common = translator_.common_tables_;
  for (const Rule& rule : rules) {
    const bool is_recursive = !rule.steps().empty() && group.is_read_by(rule.steps()[0]);
    const size_t before = common.size();
    auto branch = branch_of(rule, is_recursive);
    if (branch) (is_recursive ? branches.recursive : branches.first).push_back(std::move(*branch));
    const bool in_round = is_recursive && dialect_.nests_recursion();
    if (branch && in_round)
      branches.round_tables.insert(branches.round_tables.end(), common.begin() + static_cast<ptrdiff_t>(before),
                                   common.end());
    if (!branch || in_round) common.resize(before);
  }
  return branches;
}

// Nothing if the rule cannot hold for what its atoms are known to hold.
std::optional<RecursiveQuery::Branch> RecursiveQuery::branch_of(const Rule& rule, bool is_recursive) {
  const std::vector<const op::Facts*> atoms = atoms_of(rule);
  if (std::ranges::any_of(atoms, [&](const op::Facts* atom) { return tables_[*atom->relation].is_empty; }))
    return std::nullopt;
  Block block{.relations = &tables_, .is_search = !atoms.empty(), .is_round = is_recursive};
  translator_.add(block, rule.body.root, {{}, variables_in(rule.head), !tables_[rule.relation].is_set});
  if (block.is_empty()) return std::nullopt;
  Branch branch{rule.relation, {}, block.clauses()};
  for (const Value operand : rule.head) branch.head.push_back(translator_.value(block, operand));
  return branch;
}

// Whether the branches give anything that the tables were not known to hold.
bool RecursiveQuery::widen_columns(const Branches& branches) {
  bool changed = false;
  for (const auto* some : {&branches.first, &branches.recursive}) {
    for (const Branch& branch : *some) {
      DerivedTable& table = tables_[branch.relation];
      changed |= std::exchange(table.is_empty, false);
      for (size_t i = 0; i < table.columns.size(); ++i) {
        SqlValue wider = dialect_.derived_column(std::array{table.columns[i], branch.head[i]});
        changed |= !is_described_alike(wider, table.columns[i]);
        table.columns[i] = std::move(wider);
      }
    }
  }
  return changed;
}

std::vector<std::string> RecursiveQuery::selects_of(std::span<const Branch> branches, const RelationGroup& group,
                                                    bool distinct) const {
  const SqlValue null = dialect_.constant(Value::null());
  std::vector<std::string> selects;
  for (const Branch& branch : branches) {
    std::vector<std::string> list;
    if (const auto tag = tables_[branch.relation].tag) list.push_back(std::to_string(*tag));
    for (const size_t relation : group.relations) {
      const std::vector<SqlValue>& columns = tables_[relation].columns;
      for (size_t i = 0; i < columns.size(); ++i)
        list.push_back(dialect_.derived_cell(relation == branch.relation ? branch.head[i] : null, columns[i]));
    }
    selects.push_back(fmt::format("SELECT {}{}{}", distinct ? "DISTINCT " : "", list.empty() ? "1" : joined(list, ", "),
                                  branch.clauses));
  }
  return selects;
}

std::string RecursiveQuery::query_of(const RelationGroup& group, const Branches& branches) const {
  const DerivedTable& table = tables_[group.relations[0]];
  const bool is_alone = branches.first.size() + branches.recursive.size() == 1;
  std::vector<std::string> terms = selects_of(branches.first, group, table.is_set && is_alone);
  const std::vector<std::string> recursive = selects_of(branches.recursive, group, false);
  if (dialect_.nests_recursion() && (recursive.size() > 1 || !branches.round_tables.empty())) {
    // The recursive table may be named only once, so a copy of the round's rows takes its name.
    std::vector<std::string> inner{fmt::format("{0} AS (SELECT * FROM {0})", table.name)};
    inner.insert(inner.end(), branches.round_tables.begin(), branches.round_tables.end());
    terms.push_back("(" + indented("WITH " + joined(inner, ",\n") + "\n" + joined(recursive, "\nUNION ALL\n")) + ")");
  } else {
    terms.insert(terms.end(), recursive.begin(), recursive.end());
  }
  return joined(terms, table.is_set ? "\nUNION\n" : "\nUNION ALL\n");
}

// Closing the cursor is not enough to end a search, whose rows may be sorted, hashed or dropped before any is sent. So
// they are counted as they are derived, and the fence keeps later tests from dropping them first. The recursive table
// is nested, or SQLite would finish it before counting whenever the counted one is read twice.
std::string RecursiveQuery::with_rows_limited(const RelationGroup& group, const std::string& recursive_table,
                                              const std::string& columns) {
  const std::string name = translator_.common_table_name('r');
  const std::string query = fmt::format(
      "WITH RECURSIVE {}\nSELECT {}\nFROM (SELECT *, row_number() OVER () AS n FROM {}) AS counted\nWHERE {}\n{}",
      recursive_table, columns, tables_[group.relations[0]].name,
      dialect_.refuses_unless(fmt::format("n <= {}", *translator_.request_.most_derived_rows)), dialect_.fence());
  for (const size_t relation : group.relations) tables_[relation].name = name;
  return fmt::format("{} AS ({})", name, indented(query));
}

}  // namespace dbcall
