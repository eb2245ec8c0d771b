#include "backends/commit/participant.hpp"

#include "backends/commit/replaced_rows.hpp"

namespace dbcall {

ChangeSet Participant::apply(Updates updates) {
  Writer& writer = *source->writer();
  if (schema.empty() && !updates.empty()) schema = updates[0].base.table->schema;
  if (!is_first) writer.observe(commit::tables_of(updates));
  std::vector<const UpdateBatch*> batches;
  batches.reserve(updates.size());
  for (const UpdateBatch& batch : updates) batches.push_back(&batch);
  ChangeSet effect = writer.apply(batches);
  if (!is_first) steps.push_back({std::move(updates), effect});
  return effect;
}

void Participant::execute(Statement statement) {
  source->writer()->execute(statement);
  if (!is_first) steps.push_back({.statement = std::move(statement)});
}

}  // namespace dbcall
