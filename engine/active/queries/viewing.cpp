#include "engine/active/queries/viewing.hpp"

namespace dbcall {

Viewing::Viewing(Reasoner& reasoner, const StateView& view)
    : reasoner_(reasoner), true_conclusions_(reasoner.runtime().conclusions) {
  Machine& machine = reasoner.runtime().machine;
  for (const Amendment& amendment : view.amendments) {
    if (amendment.base.table) continue;
    const PredicateKey key = amendment.base.predicate;
    auto erased = std::make_shared<Relation>(key.arity);
    for (size_t row = 0; row < amendment.hidden->size(); ++row) {
      while (machine.erase_fact(key, (*amendment.hidden)[row])) erased->add((*amendment.hidden)[row]);
    }
    for (size_t row = 0; row < amendment.added->size(); ++row) machine.add_fact(key, (*amendment.added)[row]);
    changed_facts_.push_back({amendment.base, erased, amendment.added});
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
