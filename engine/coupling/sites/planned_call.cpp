#include "engine/coupling/sites/planned_call.hpp"

#include "cache/recording.hpp"
#include "metaeval/analysis.hpp"

namespace dbcall {
namespace {

constexpr size_t kMostNaiveCalls = 10'000;
constexpr size_t kFirstGuessedKeys = 4096;
// A statement costs about as much as reading this many rows, and tables this small are always worth reading.
constexpr double kRowsPerStatement = 500;
constexpr double kSmallTables = 10'000;
constexpr double kBytesPerResidentRow = 100;

}  // namespace

PlannedCall::PlannedCall(Unfolded unfolded, size_t reply_width, Planner& planner, Lookahead& lookahead)
    : unfolded_(std::move(unfolded)),
      reply_width_(reply_width),
      planner_(planner),
      lookahead_(lookahead),
      guesses_(!planner.is_naive()),
      guessed_keys_(kFirstGuessedKeys),
      known_keys_(unfolded_.plan.inputs.size()) {
  planner.optimize(unfolded_.plan);
  for (const PredicateKey key : unfolded_.dynamic_reads)
    versions_.push_back(version_of(planner.runtime().machine, key));
  execution_ = std::make_unique<Execution>(unfolded_.plan, planner.runtime(),
                                           ExecutionMode{.keeps_results = !planner.is_naive(), .lazy = true});
}

bool PlannedCall::is_stale() const {
  return !std::ranges::equal(unfolded_.dynamic_reads, versions_, [&](PredicateKey key, uint64_t version) {
    return version_of(planner_.runtime().machine, key) == version;
  });
}

Reply PlannedCall::answer(Row inputs) {
  // Nested loops can make millions of calls, which no server answers in any time that a user would wait.
  if (planner_.is_naive() && !inputs.empty() && !resident_ && ++misses_ >= kMostNaiveCalls && is_cheaper_resident())
    become_resident();
  if (planner_.is_naive() || known_keys_.find(inputs) == RowSet::kAbsent) {
    if (planner_.is_naive() || reply_bytes_ > cache_capacity(planner_.runtime().limits)) {
      known_keys_ = RowSet(inputs.size());
      replies_.clear();
      reply_bytes_ = 0;
    }
    if (guesses_ && !resident_ && !inputs.empty()) fetch_ahead(inputs);
    if (known_keys_.find(inputs) == RowSet::kAbsent) {
      Relation key(inputs.size());
      key.add(inputs);
      fetch(key);
    }
  }
  const Reply& reply = replies_[known_keys_.find(inputs)];
  if (!planner_.is_naive()) lookahead_.note(this, reply);
  return reply;
}

void PlannedCall::fetch_ahead(Row inputs) {
  constexpr size_t kMissesForgiven = 3;
  RowSet guessed(inputs.size());
  guessed.insert(inputs);
  lookahead_.extend(guessed, inputs, guessed_keys_, misses_ == 0);
  Relation keys(inputs.size());
  for (size_t key = 0; key < guessed.size(); ++key) {
    const Row next = guessed.rows()[key];
    if (known_keys_.find(next) == RowSet::kAbsent && std::ranges::none_of(next, &Value::is_variable)) keys.add(next);
  }
  const bool guesses_badly = misses_ >= (keys.size() > 1 ? kMissesForgiven : 1);
  ++misses_;
  if (guesses_badly && keys.size() < kFirstGuessedKeys && is_cheaper_resident()) {
    become_resident();
  } else if (keys.size() > 1) {
    guessed_keys_ = kBatchRows / 2;
    try {
      fetch(keys);
    } catch (const NeedsTopDown&) {
      guesses_ = false;  // the trouble may lie with a key that is never asked for
    }
  }
}

void PlannedCall::become_resident() {
  execution_ =
      std::make_unique<Execution>(unfolded_.plan, planner_.runtime(),
                                  ExecutionMode{.keeps_results = !planner_.is_naive(), .lazy = true, .resident = true});
  resident_ = true;
}

bool PlannedCall::is_cheaper_resident() const {
  double rows = 0;
  for (const TableRef& table : tables_of(unfolded_.plan.root)) rows += table->catalog->estimated_rows(*table);
  const auto room = static_cast<double>(planner_.runtime().limits.memory_limit()) / 4;
  return rows <= kSmallTables + kRowsPerStatement * static_cast<double>(misses_) && rows * kBytesPerResidentRow <= room;
}

void PlannedCall::fetch(const Relation& keys) {
  auto rows = std::make_shared<Relation>(reply_width_);
  std::vector<uint32_t> key_of_row;
  execution_->run(keys, [&](const Relation& batch) {
    for (size_t row = 0; row < batch.size(); ++row) {
      Value* cells = rows->add();
      for (uint32_t v = 0; v < reply_width_; ++v) {
        const Outcome& outcome = unfolded_.outcomes[v];
        cells[v] = outcome.kind == Outcome::Kind::Output ? batch[row][outcome.column] : Value::variable(v);
      }
      if (keys.size() > 1) key_of_row.push_back(static_cast<uint32_t>(batch[row].back().as_small_integer()));
    }
    return true;
  });

  std::vector<std::vector<uint32_t>> rows_of_key(keys.size());
  for (uint32_t row = 0; row < key_of_row.size(); ++row) rows_of_key[key_of_row[row]].push_back(row);
  const auto grouped = keys.size() > 1 ? std::make_shared<Relation>(reply_width_) : rows;
  for (size_t key = 0; key < keys.size(); ++key) {
    const size_t begin = keys.size() > 1 ? grouped->size() : 0;
    for (const uint32_t row : rows_of_key[key]) grouped->add((*rows)[row]);
    known_keys_.insert(keys[key]);
    replies_.push_back({grouped, begin, grouped->size()});
  }
  constexpr size_t kBytesPerKey = 200;
  reply_bytes_ += grouped->bytes() + keys.size() * kBytesPerKey;
}

}  // namespace dbcall
