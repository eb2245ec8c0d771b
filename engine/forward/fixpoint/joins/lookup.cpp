#include "engine/forward/fixpoint/joins/lookup.hpp"

#include "engine/forward/stages/whole_reads.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/recursion/site.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

// In rows read: sending a key and fetching its rows, and the source's passing over a row that it does not send.
constexpr double kRowsPerKey = 4;
constexpr double kRowsPerSkippedRow = 0.125;

bool has_index_on(const Node& node, const VarSet& keys) {
  return contains(node, [&](const Node& next) {
    const auto* scan = next.as<op::Scan>();
    return scan != nullptr && std::ranges::any_of(scan->cells, [&](const op::Scan::Cell& cell) {
             return (!cell.operand.is_variable() || keys.has(cell.operand.index())) &&
                    (scan->table->columns[cell.column].indexed || scan->table->is_remote);
           });
  });
}

}  // namespace

bool gives_whole_rows(const Node& node, const Layout& variables) {
  const std::span<const Node> steps = steps_of(node);
  const auto* scan = steps.size() == 1 && is_statement(steps[0]) ? body_of(steps[0]).as<op::Scan>() : nullptr;
  return scan != nullptr && scan->cells.size() == scan->table->columns.size() &&
         (mentions(node) - VarSet(variables)).list().empty();
}

Lookup::Lookup(const Node& node, Setting setting, Dictionary& dictionary, double& spent)
    : node_(node),
      setting_(std::move(setting)),
      dictionary_(dictionary),
      spent_(spent),
      rows_(setting_.in.size(), setting_.out.size(), false) {
  setting_.out = setting_.in + setting_.out;
}

double Lookup::cost_of(size_t keys) {
  if (!table_rows_) table_rows_ = estimated_rows(tables_of(node_));
  const double passed_over = has_index_on(node_, VarSet(setting_.in)) ? 0 : *table_rows_;
  return kRowsPerRound + kRowsPerKey * static_cast<double>(keys) + kRowsPerSkippedRow * passed_over;
}

// Reading whole pays once asking has cost as much, so it is never worse than twice the better of the two.
bool Lookup::is_cheaper_whole(double cost) const {
  const double room = most_rows_read_whole(setting_.runtime.limits);
  return *table_rows_ <= kRowsPerRound || (*table_rows_ <= spent_ + cost && *table_rows_ <= room);
}

void Lookup::fetch(const CodeRows& keys) {
  const size_t known = rows_.keys().size();
  for (size_t key = 0; !is_whole_ && key < keys.size(); ++key) rows_.add_key(keys[key]);
  if (rows_.keys().size() == known) return;
  const double cost = cost_of(rows_.keys().size() - known);
  if (!setting_.mode.resident && is_cheaper_whole(cost)) {
    if (!is_fence(node_) && std::ranges::all_of(setting_.in, [&](Var v) { return generates(node_, v); }))
      return read_whole();
    setting_.mode.resident = true;
    by_keys_.reset();
  }
  if (!by_keys_) by_keys_ = compile(node_, setting_);

  // Threads find keys in any order, and the cache knows a statement only by its keys in the same one.
  std::vector<const Code*> fresh;
  for (size_t key = known; key < rows_.keys().size(); ++key) fresh.push_back(rows_.keys().keys()[key]);
  const auto bits = [&](Code code) { return dictionary_[code].bits(); };
  std::ranges::sort(fresh, [&](const Code* a, const Code* b) {
    return std::ranges::lexicographical_compare(a, a + keys.width(), b, b + keys.width(), {}, bits, bits);
  });
  const size_t statements = setting_.runtime.fetcher.counts().statements;
  Relation values(keys.width());
  for (size_t key = 0; key < fresh.size(); ++key) {
    std::transform(fresh[key], fresh[key] + keys.width(), values.add(), [&](Code code) { return dictionary_[code]; });
    if (values.size() < kBatchRows && key + 1 < fresh.size()) continue;
    by_keys_->run(values, [&](const Relation& found) { return add(found), true; });
    values.clear();
  }
  rows_.place();
  // Another lookup may just have sent the same statement.
  if (setting_.runtime.fetcher.counts().statements > statements) spent_ += cost;
}

void Lookup::read_whole() {
  rows_ = KeyedRows(setting_.in.size(), rows_.rest_width(), true);
  by_keys_.reset();
  Setting whole = setting_.with({}, setting_.out);
  const bool drops_repeats = !whole.counts && gives_whole_rows(node_, whole.out);
  whole.counts |= drops_repeats;
  compile(node_, whole)->run(one_empty_row(), [&](const Relation& found) { return add(found), true; });
  rows_.place();
  if (drops_repeats && !is_decided_by(node_, VarSet(whole.out))) rows_.drop_repeats();
  is_whole_ = true;
}

void Lookup::add(const Relation& found) {
  std::vector<Code> cells(found.width());
  for (size_t row = 0; row < found.size(); ++row) {
    std::ranges::transform(found[row], cells.begin(), [&](Value value) { return dictionary_.encode(value); });
    rows_.add(cells.data());
  }
}

}  // namespace dbcall
