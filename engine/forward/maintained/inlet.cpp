#include "engine/forward/maintained/inlet.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/forward/table_plan.hpp"
#include "metaeval/optimizer.hpp"

namespace dbcall::maintained {
namespace {

constexpr size_t kRowsAhead = 8;

std::vector<Node> tests_of(const from::Intake& intake) {
  std::vector<Node> tests;
  for (const op::Test& test : intake.tests) tests.push_back({test});
  return tests;
}

Layout layout_of(const from::Intake& intake) {
  return first_numbers<Layout::value_type>(intake.base ? intake.base->width() : intake.rows->width());
}

}  // namespace

Inlet::Inlet(size_t relation, Network& network)
    : intake_(std::get<from::Intake>(network.plan.origins[relation])),
      rows_(network.rows[relation]),
      network_(network),
      condition_(all_of(tests_of(intake_)), layout_of(intake_)) {}

void Inlet::expect(const Relation& rows) const {
  for (size_t row = 0; row < std::min(rows.size(), kRowsAhead); ++row) rows_.prefetch(rows[row], intake_.columns);
}

void Inlet::take(const Relation& rows, int64_t sign) {
  for (size_t row = 0; row < rows.size(); ++row) {
    network_.limits.check({});
    if (row + kRowsAhead < rows.size()) rows_.prefetch(rows[row + kRowsAhead], intake_.columns);
    if (condition_.holds(rows[row], network_.symbols)) rows_.add(pick(rows[row], intake_.columns, cells_), sign);
  }
}

void Inlet::load(Runtime& runtime) {
  intake_.rows ? take(*std::exchange(intake_.rows, nullptr), 1) : load_table(intake_.base.value().table, runtime);
}

void Inlet::load_table(const TableRef& table, Runtime& runtime) {
  Plan plan = table_plan(table, tests_of(intake_), intake_.columns);
  optimize(plan, runtime.symbols, {});
  Execution(plan, runtime, {.keeps_results = false}).run(one_empty_row(), [&](const Relation& rows) {
    network_.spend(rows.size());
    for (size_t row = 0; row < rows.size(); ++row) rows_.add(rows[row], 1);
    return true;
  });
}

}  // namespace dbcall::maintained
