#include "engine/active/queries/viewing.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/active/queries/matching_rows.hpp"
#include "engine/active/queries/reads.hpp"
#include "frontend/updates/row_pattern.hpp"

namespace dbcall {

namespace {

// A view hides all the copies of a row, so those that were there before must be put back.
void add_older_copies(const RowChanges& changes, Relation& added, Reasoner& reasoner) {
  const RowIndex inserted(*changes.inserted, first_columns(changes.base.width()));
  const Relation held = rows_matching(changes.base, first_columns(changes.base.width()), inserted.keys(), reasoner);
  const RowIndex copies(held, first_columns(held.width()));
  for (size_t key = 0; key < inserted.keys().size(); ++key) {
    const Row row = inserted.keys()[key];
    for (size_t copy = inserted.rows_of(key).size(); copy < copies.find(row).size(); ++copy) added.add(row);
  }
}

bool may_repeat_rows(const Base& base) {
  return base.key().empty() ||
         std::ranges::any_of(base.key(), [&](size_t column) { return base.table->columns[column].nullable; });
}

// All the facts from the first hidden one on are taken out, so that they can come back in their order.
RowChanges amend_facts(const Amendment& amendment, Machine& machine) {
  const PredicateKey key = amendment.base.predicate;
  const RowIndex hidden(*amendment.hidden, first_columns(key.arity));
  auto erased = std::make_shared<Relation>(key.arity);
  auto added = std::make_shared<Relation>(key.arity);
  if (!amendment.hidden->empty()) {
    machine.erase_facts(key, free_arguments(key.arity), [&](Row fact) {
      const bool is_hidden = !hidden.find(fact).empty();
      if (!is_hidden && erased->empty()) return false;
      erased->add(fact);
      if (!is_hidden) added->add(fact);
      return true;
    });
  }
  added->add_all(*amendment.added);
  for (size_t row = 0; row < added->size(); ++row) machine.add_fact(key, (*added)[row]);
  return {amendment.base, erased, added};
}

}  // namespace

StateView state_before(const ChangeSet& changes, Reasoner& reasoner) {
  StateView view;
  for (const RowChanges& next : changes) {
    auto added = std::make_shared<Relation>(next.base.width());
    added->add_all(*next.deleted);
    if (may_repeat_rows(next.base) && !next.inserted->empty()) add_older_copies(next, *added, reasoner);
    view.amendments.push_back({next.base, next.inserted, added});
  }
  return view;
}

StateView for_top_down(const StateView& view, const Query& query, Reasoner& reasoner) {
  const auto hides = [](const Amendment& amendment) { return !amendment.hidden->empty(); };
  if (!view.if_negated || std::ranges::none_of(*view.if_negated, hides)) return view;
  std::vector<Base> plain;
  std::vector<std::pair<Base, Position>> negated;
  for_each_read(query, reasoner, [&](const WrittenRead& read) {
    const auto add = [&](const Base& base) {
      read.polarity == Polarity::Positive ? add_once(plain, base)
                                          : void(negated.emplace_back(base, read.goal.position));
    };
    if (read.table == nullptr) return add({.predicate = read.predicate});
    for (const TableRef& table : tables_of(*read.table)) add({table});
  });
  const bool reads_any = may_call_any(reasoner.graph().traits(query.goal), reasoner.runtime().machine);
  StateView seen = view;
  for (const Amendment& applied : *view.if_negated) {
    const auto negation = std::ranges::find(negated, applied.base, &std::pair<Base, Position>::first);
    if (!hides(applied) || negation == negated.end()) continue;
    if (reads_any || is_among(applied.base, plain)) {
      reasoner.warn({"this may still see deleted rows: its condition runs top-down, and also needs the old rows of " +
                         base_text(applied.base, reasoner.runtime().symbols),
                     negation->second, "Move the condition's side effects to an event rule.",
                     Problem::Severity::Warning});
      continue;
    }
    std::erase_if(seen.amendments, [&](const Amendment& widened) { return widened.base == applied.base; });
    seen.amendments.push_back(applied);
  }
  return seen;
}

Viewing::Viewing(Reasoner& reasoner, const StateView& view)
    : reasoner_(reasoner), true_conclusions_(reasoner.runtime().conclusions) {
  for (const Amendment& amendment : view.amendments) {
    if (!amendment.base.table) changed_facts_.push_back(amend_facts(amendment, reasoner.runtime().machine));
  }
  reasoner.runtime().conclusions.clear();
  reasoner.start_afresh();
  reasoner.planner().set_view(&view);
}

Viewing::~Viewing() {
  reasoner_.planner().set_view(nullptr);
  reasoner_.start_afresh();
  reasoner_.runtime().conclusions = true_conclusions_;
  Machine& machine = reasoner_.runtime().machine;
  for (const RowChanges& changes : changed_facts_) {
    const PredicateKey key = changes.base.predicate;
    for (size_t row = 0; row < changes.inserted->size(); ++row) machine.erase_fact(key, (*changes.inserted)[row]);
    for (size_t row = 0; row < changes.deleted->size(); ++row) machine.add_fact(key, (*changes.deleted)[row]);
  }
}

}  // namespace dbcall
