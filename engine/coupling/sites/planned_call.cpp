#include "engine/coupling/sites/planned_call.hpp"

#include <algorithm>

#include "engine/forward/stages/whole_reads.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/recursion/site.hpp"

namespace dbcall {
namespace {

// A statement costs about as much as reading this many rows, and tables this small are always worth reading.
constexpr double kRowsPerStatement = 500;
constexpr double kSmallTables = 10'000;

}  // namespace

PlannedCall::PlannedCall(Unfolded unfolded, size_t reply_width, Planner& planner, bool keeps_results)
    : unfolded_(std::move(unfolded)),
      reply_width_(reply_width),
      runtime_(planner.runtime()),
      mode_{.keeps_results = keeps_results, .lazy = true} {
  planner.optimize(unfolded_.plan);
  for (const PredicateKey key : unfolded_.dynamic_reads) versions_.push_back(version_of(runtime_.machine, key));
  execution_ = std::make_unique<Execution>(unfolded_.plan, runtime_, mode_);
}

bool PlannedCall::is_stale() const {
  return !std::ranges::equal(unfolded_.dynamic_reads, versions_, [&](PredicateKey key, uint64_t version) {
    return version_of(runtime_.machine, key) == version;
  });
}

bool PlannedCall::is_cheaper_resident(size_t statements_so_far) const {
  const double rows = estimated_rows(tables_of(unfolded_.plan.root));
  return rows <= kSmallTables + kRowsPerStatement * static_cast<double>(statements_so_far) &&
         rows <= most_rows_read_whole(runtime_.limits);
}

void PlannedCall::become_resident() {
  mode_.resident = true;
  execution_ = std::make_unique<Execution>(unfolded_.plan, runtime_, mode_);
}

void PlannedCall::add_solution(Row outputs, Relation& solutions) const {
  Value* cells = solutions.add();
  for (uint32_t v = 0; v < reply_width_; ++v) {
    const Outcome& outcome = unfolded_.outcomes[v];
    cells[v] = outcome.kind == Outcome::Kind::Output ? outputs[outcome.column] : Value::variable(v);
  }
}

Reply PlannedCall::fetch(Row key) {
  Relation keys(key.size());
  keys.add(key);
  auto solutions = std::make_shared<Relation>(reply_width_);
  execution_->run(keys, [&](const Relation& batch) {
    for (size_t row = 0; row < batch.size(); ++row) add_solution(batch[row], *solutions);
    return true;
  });
  return {solutions, 0, solutions->size()};
}

std::vector<Reply> PlannedCall::fetch_all(const Relation& keys) {
  Relation solutions(reply_width_);
  std::vector<std::vector<uint32_t>> rows_of_key(keys.size());
  execution_->run(keys, [&](const Relation& batch) {
    for (size_t row = 0; row < batch.size(); ++row) {
      rows_of_key[number_in(batch[row].back())].push_back(static_cast<uint32_t>(solutions.size()));
      add_solution(batch[row], solutions);
    }
    return true;
  });
  const auto grouped = std::make_shared<Relation>(reply_width_);
  std::vector<Reply> replies;
  for (const std::vector<uint32_t>& rows : rows_of_key) {
    for (const uint32_t row : rows) grouped->add(solutions[row]);
    replies.push_back({grouped, grouped->size() - rows.size(), grouped->size()});
  }
  return replies;
}

}  // namespace dbcall
