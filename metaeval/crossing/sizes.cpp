#include "metaeval/crossing/sizes.hpp"

#include <cmath>

#include "core/dialect_traits.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/bounds.hpp"
#include "metaeval/derivation.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/recursion/site.hpp"

namespace dbcall {
namespace {

constexpr double kShareWithConstant = 0.05;
constexpr double kShareWithTest = 0.3;
constexpr double kShareWithGoal = 0.5;
constexpr double kShareThatDiffers = 0.9;
constexpr double kRowsPerValue = 10;
constexpr double kMostRows = 1e30;
// A wrong guess about a table this small costs less than a probe.
constexpr double kFewRows = 8;
constexpr size_t kProbedRows = 10'000;
// The first rows of a table are no fair sample, so it is taken to have missed this many.
constexpr double kRowsMissed = 5;

double share_passing(const Node& filter) {
  const auto* test = filter.as<op::Test>();
  if (test == nullptr) return kShareWithGoal;
  switch (test->comparison) {
    case Comparison::Same:
    case Comparison::Equal: return kShareWithConstant;
    case Comparison::Different:
    case Comparison::NotEqual: return kShareThatDiffers;
    default: return kShareWithTest;
  }
}

// The servers of a remote table find its rows themselves, by any value that is compared as it is stored.
bool is_searched(const Table& table, size_t index) {
  const Column& column = table.columns[index];
  return column.indexed || (table.is_remote && column.type != ColumnType::Real && column.type != ColumnType::Other);
}

bool is_indexed_constant(const op::Scan& scan, const op::Scan::Cell& cell) {
  return !cell.operand.is_variable() && is_searched(*scan.table, cell.column);
}

bool is_indexed_range(const op::Scan& scan, const Node& test) {
  const auto bound = bound_of(test);
  if (!bound || bound->limit.is_variable() || !is_arithmetic(bound->comparison) ||
      bound->comparison == Comparison::NotEqual)
    return false;
  return std::ranges::any_of(scan.cells, [&](const op::Scan::Cell& cell) {
    return cell.operand == bound->subject && is_searched(*scan.table, cell.column);
  });
}

// Whether the step only keeps or drops the rows of a dbcall that binds these variables, and could do so in its source.
bool is_test_on(const Node& step, const VarSet& variables) {
  const VarSet read = mentions(step);
  const bool only_tests = !contains(step, [](const Node& node) {
    return !(node.is<op::Test>() || node.is<op::And>() || node.is<op::Or>() || node.is<op::Not>() ||
             node.is<op::Exists>()) ||
           why_not_sql(node);
  });
  return only_tests && !read.empty() && (read - variables).empty();
}

// A probe in two parts: a dbcall with the constants and tests that an index serves, and all its other tests.
struct Sample {
  std::vector<Node> found;
  std::vector<Node> tests;
  bool uses_index = false;
};

Sample sample_of(const Node& node, std::span<const Node* const> tests) {
  Sample sample{{node}, {}};
  const std::vector<Var> variables = binds(node).list();
  Var spare = variables.empty() ? 0 : variables.back() + 1;
  op::Scan& scan = *sample.found[0].as<op::Scan>();
  scan.identity.reset();
  for (op::Scan::Cell& cell : scan.cells) {
    sample.uses_index |= is_indexed_constant(scan, cell);
    if (cell.operand.is_variable() || is_indexed_constant(scan, cell)) continue;
    sample.tests.push_back(test_node(Comparison::Same, Value::variable(spare), cell.operand));
    cell.operand = Value::variable(spare++);
  }
  for (const Node* test : tests) {
    const bool is_served = is_indexed_range(*node.as<op::Scan>(), *test);
    sample.uses_index |= is_served;
    (is_served ? sample.found : sample.tests).push_back(*test);
  }
  return sample;
}

Size size_of_facts(const op::Facts& facts, const VarSet& given) {
  if (facts.rows) return {static_cast<double>(facts.rows->size())};
  if (!facts.derivation) return {};
  const double rows = std::max(kRowsPerValue, estimated_rows(facts.derivation->tables));
  const bool has_start = std::ranges::any_of(
      facts.operands, [&](Value operand) { return !operand.is_variable() || given.has(operand.index()); });
  Size size{has_start ? std::sqrt(rows) : rows * kRowsPerValue};
  for (const Var v : variables_in(facts.operands).list()) size.distinct[v] = std::min(rows, size.rows);
  return size;
}

Size for_one_of(Size size, const VarSet& given) {
  size.rows /= size.keys(given);
  size.scanned = size.scanned_given(given);
  std::erase_if(size.distinct, [&](const auto& entry) { return given.has(entry.first); });
  return size;
}

}  // namespace

double Size::keys(const VarSet& variables) const {
  double combinations = 1;
  for (const auto& [variable, values] : distinct) {
    if (variables.has(variable)) combinations = std::min(rows, combinations * std::max(1.0, values));
  }
  return std::max(1.0, combinations);
}

VarSet Size::variables() const {
  VarSet set;
  for (const auto& entry : distinct) set.add(entry.first);
  return set;
}

Size joined(Size left, const Size& right) {
  const VarSet bound = left.variables();
  const VarSet shared = bound & right.variables();
  left.rows = std::min(kMostRows, left.rows * right.rows / std::max(left.keys(shared), right.keys(shared)));
  left.scanned += right.scanned_given(bound);
  left.indexed |= right.indexed;
  for (const auto& [variable, values] : right.distinct) {
    double& known = left.distinct.emplace(variable, values).first->second;
    known = std::min(known, values);
  }
  return left;
}

VarSet with_originals(VarSet variables, std::span<const Node> steps) {
  for (size_t i = steps.size(); i-- > 0;) {
    const auto* copy = steps[i].as<op::Compute>();
    if (copy != nullptr && copy->value.is_variable() && variables.has(copy->target))
      variables.add(copy->value.value.index());
  }
  return variables;
}

Size Sizer::of(const Node& node, const VarSet& given) const {
  const auto* aggregate = node.as<op::Aggregate>();
  const auto* limit = node.as<op::Limit>();
  Size size;
  if (node.is<op::Sql>()) return of(node.children[0], given);
  if (node.is<op::Scan>()) return for_one_of(of_scan(node, {}), given);
  if (node.is<op::And>()) return of_conjunction(node, given);
  if (const auto* facts = node.as<op::Facts>()) {
    size = size_of_facts(*facts, given);
  } else if (node.is<op::Or>()) {
    size = of_alternatives(node.children, given);
  } else if (node.is<op::If>()) {
    size = of_alternatives(std::span(node.children).subspan(1), given | binds(node.children[0]));
    size.rows /= 2;
  } else if (aggregate != nullptr) {
    size = of_groups(node, VarSet(aggregate->groups), 1, given);
    if (!aggregate->grouped) size.rows = 1;
  } else if (limit != nullptr) {
    size = of_groups(node, VarSet(limit->groups), limit->count ? static_cast<double>(*limit->count) : kMostRows, given);
  } else if (node.is<op::Not>() || node.is<op::Exists>()) {
    size = {kShareWithGoal, of(node.children[0], given).scanned};
  } else if (node.is<op::Test>()) {
    size.rows = share_passing(node);
  }
  // Of a value that is computed, or only listed, nothing is known but that each row has one.
  for (const Var v : binds(node).list()) size.distinct.emplace(v, kMostRows);
  return node.is<op::Facts>() ? for_one_of(std::move(size), node.as<op::Facts>()->rows ? given : VarSet()) : size;
}

std::vector<Size> Sizer::of_steps(std::span<const Node> steps, VarSet bound) const {
  std::vector<Size> sizes(steps.size());
  std::vector<bool> is_counted(steps.size());
  for (size_t i = 0; i < steps.size(); bound |= binds(steps[i++])) {
    if (is_counted[i]) continue;
    VarSet needed;
    for (const Var v : inputs_of(steps[i], bound).list()) {
      if (!generates(steps[i], v)) needed.add(v);
    }
    if (!steps[i].is<op::Scan>()) {
      sizes[i] = of(steps[i], needed);
      continue;
    }
    const VarSet own = binds(steps[i]);
    std::vector<const Node*> tests;
    for (size_t next = i + 1; next < steps.size() && !may_raise(steps[next]); ++next) {
      if (!is_test_on(steps[next], own)) continue;
      tests.push_back(&steps[next]);
      is_counted[next] = true;
    }
    sizes[i] = of_scan(steps[i], tests);
  }
  return sizes;
}

std::vector<Size> Sizer::reaching_children(const Node& node, const VarSet& bound, const Size& arriving) const {
  std::vector<Size> reaching(node.children.size(), arriving);
  if (!node.is<op::And>()) return reaching;
  const std::vector<Size> sizes = of_steps(node.children, bound);
  for (size_t i = 1; i < sizes.size(); ++i) reaching[i] = joined(reaching[i - 1], sizes[i - 1]);
  return reaching;
}

Size Sizer::of_conjunction(const Node& node, const VarSet& given) const {
  const VarSet known = with_originals(given, node.children);
  Size size;
  for (const Size& step : of_steps(node.children, given)) size = joined(std::move(size), for_one_of(step, known));
  for (const Node& step : node.children) {
    const auto* copy = step.as<op::Compute>();
    if (copy == nullptr || !copy->value.is_operand() || known.has(copy->target)) continue;
    const auto original =
        copy->value.is_variable() ? size.distinct.find(copy->value.value.index()) : size.distinct.end();
    size.distinct[copy->target] = original != size.distinct.end() ? original->second : 1;
    if (original != size.distinct.end() && size.indexed.has(original->first)) size.indexed.add(copy->target);
  }
  return size;
}

Size Sizer::of_alternatives(std::span<const Node> branches, const VarSet& given) const {
  Size size{0};
  std::optional<VarSet> indexed;
  for (const Node& branch : branches) {
    const Size next = of(branch, given);
    size.rows += next.rows;
    size.scanned += next.scanned;
    for (const auto& [variable, values] : next.distinct) size.distinct[variable] += std::min(values, next.rows);
    if (next.scanned > kRowsPerRound) indexed = indexed ? *indexed & next.indexed : next.indexed;
  }
  size.indexed = indexed.value_or(VarSet());
  return size;
}

// For a node that gives at most `each` of its child's rows for a group.
Size Sizer::of_groups(const Node& node, const VarSet& groups, double each, const VarSet& given) const {
  Size size = of(node.children[0], given);
  size.rows = std::min(size.rows, size.keys(groups) * each);
  size.indexed = size.indexed & groups;
  std::erase_if(size.distinct, [&](const auto& entry) { return !groups.has(entry.first); });
  return size;
}

Size Sizer::of_scan(const Node& node, std::span<const Node* const> tests) const {
  const op::Scan& scan = *node.as<op::Scan>();
  const Table& table = *scan.table;
  Size size{matching_rows(node, tests)};
  const double all = std::max(size.rows, table.catalog->estimated_rows(table));
  size.scanned = sample_of(node, tests).uses_index ? size.rows : all;
  for (const op::Scan::Cell& cell : scan.cells) {
    if (!cell.operand.is_variable()) continue;
    const bool is_key =
        has_key_of(table, [&](size_t column) { return column == cell.column || scan.has_constant_in(column); });
    size.distinct[cell.operand.index()] =
        std::min(size.rows, is_key ? all : std::max(kRowsPerValue, all / kRowsPerValue));
    if (is_searched(table, cell.column)) size.indexed.add(cell.operand.index());
  }
  return size;
}

double Sizer::matching_rows(const Node& node, std::span<const Node* const> tests) const {
  const op::Scan& scan = *node.as<op::Scan>();
  const Table& table = *scan.table;
  if (has_key_of(table, [&](size_t column) { return scan.has_constant_in(column); })) return 1;
  const double all = table.catalog->estimated_rows(table);
  double share = 1;
  for (const op::Scan::Cell& cell : scan.cells) share *= cell.operand.is_variable() ? 1 : kShareWithConstant;
  for (const Node* test : tests) share *= share_passing(*test);
  // PostgreSQL knows the size of a small table only to the page.
  const bool is_known = !table.is_view && !table.is_volatile &&
                        (traits_of(*table.catalog).counts_small_tables || all > static_cast<double>(kProbedRows));
  // To count the rows of a remote table, its source would fetch them.
  const bool is_guess = !(is_known || table.is_remote) || (share < 1 && all > kFewRows);
  return std::max(1.0, (is_guess && probe_ ? probed_rows(node, tests, all) : std::nullopt).value_or(all * share));
}

// Looks at no more than kProbedRows rows, however few of them pass.
std::optional<double> Sizer::probed_rows(const Node& node, std::span<const Node* const> tests, double all) const {
  Sample sample = sample_of(node, tests);
  const Node first_rows = around(op::Limit{.count = kProbedRows}, all_of(std::move(sample.found)));
  const std::optional<double> seen = probe_(first_rows);
  if (!seen) return std::nullopt;
  const bool is_all = *seen < static_cast<double>(kProbedRows);
  const double found = is_all ? *seen : std::max(*seen * 2, all * (sample.uses_index ? kShareWithTest : 1));
  if (sample.tests.empty()) return found;
  sample.tests.insert(sample.tests.begin(), first_rows);
  const std::optional<double> passed = probe_(all_of(std::move(sample.tests)));
  return !passed || is_all ? passed : found * std::min(1.0, (*passed + kRowsMissed) / *seen);
}

}  // namespace dbcall
