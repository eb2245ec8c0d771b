#include "engine/active/store.hpp"

#include <algorithm>

#include "engine/active/taking_back.hpp"

namespace dbcall {

void Store::require_writable(Catalog& source, Position position) const {
  if (std::ranges::count(sources_.begun, &source) > 0) return;
  Problem problem = sources_.obstacle(source);
  problem.position = position;
  throw Failure(std::move(problem));
}

TableRef Store::writable(const TableRef& table, Position position) const {
  Catalog& source = sources_.written_as(*table->catalog);
  require_writable(source, position);
  return &source == table->catalog ? table : source.describe(table->name);
}

void Store::observe(std::span<const Base> bases) {
  for (Source* source : sources_.begun) {
    std::vector<TableRef> tables;
    for (const Base& base : bases) {
      if (base.table && base.table->catalog == source) tables.push_back(base.table);
    }
    if (!tables.empty()) source->writer()->observe(tables);
  }
}

void Store::observe_all() {
  for (Source* source : sources_.begun) source->writer()->observe_all();
}

Participant& Store::participant(Source& source) {
  const auto found = std::ranges::find(participants_, &source, &Participant::source);
  return found != participants_.end() ? *found
                                      : participants_.emplace_back(Participant{&source, participants_.empty()});
}

// They are all on one source.
void Store::write(Updates updates, ChangeSet& changes) {
  auto& source = static_cast<Source&>(*updates[0].base.table->catalog);
  std::ranges::move(participant(source).apply(std::move(updates)), std::back_inserter(changes));
  reasoner_.rows_changed(source);
}

ChangeSet Store::apply(Updates& updates) {
  ChangeSet changes;
  facts_.write(updates, changes);
  if (!changes.empty()) reasoner_.facts_changed();
  std::vector<Updates> by_source;
  for (UpdateBatch& batch : updates) {
    if (!batch.base.table || batch.rows.empty()) continue;
    Catalog* source = batch.base.table->catalog;
    require_writable(*source, batch.position);
    const auto own =
        std::ranges::find(by_source, source, [](const Updates& some) { return some[0].base.table->catalog; });
    (own != by_source.end() ? *own : by_source.emplace_back()).push_back(std::move(batch));
  }
  for (Updates& own : by_source) write(std::move(own), changes);
  return changes;
}

void Store::execute(Source& source, Statement statement) {
  require_writable(source, kNowhere);
  participant(source).execute(std::move(statement));
  reasoner_.rows_changed(source);
}

// After an exception the sources roll back as a whole.
void Store::tentatively(const std::function<void()>& work) {
  std::vector<size_t> steps;
  for (const Participant& written : participants_) steps.push_back(written.steps.size());
  for (Source* source : sources_.begun) source->writer()->mark();
  const TakingBack facts(reasoner_.runtime().machine);
  work();
  for (Source* source : sources_.begun) source->writer()->roll_back_to_mark();
  for (const Participant& written : participants_) reasoner_.rows_changed(*written.source);
  participants_.resize(steps.size());
  for (size_t i = 0; i < steps.size(); ++i) participants_[i].steps.resize(steps[i]);
}

std::vector<Source*> Store::written() const {
  std::vector<Source*> sources(participants_.size());
  std::ranges::transform(participants_, sources.begin(), &Participant::source);
  return sources;
}

void Store::prepare() {
  for (const Participant& written : participants_) written.source->writer()->prepare();
}

void Store::commit() {
  if (participants_.empty()) return;
  sources_.release_others(written());
  commit_together(participants_, reasoner_.runtime().symbols, reasoner_.runtime().limits);
}

}  // namespace dbcall
