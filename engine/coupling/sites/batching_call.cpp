#include <algorithm>

#include "cache/recording.hpp"
#include "engine/coupling/sites/planned_call.hpp"

namespace dbcall {
namespace {

constexpr size_t kFirstGuessedKeys = 4096;
constexpr size_t kMissesForgiven = 3;
constexpr size_t kBytesPerKey = 200;

class BatchingCall final : public PlannedCall {
 public:
  BatchingCall(Unfolded unfolded, size_t input_width, size_t reply_width, Planner& planner, Lookahead& lookahead)
      : PlannedCall(std::move(unfolded), reply_width, planner, true), lookahead_(lookahead), known_keys_(input_width) {}

  Reply answer(Row inputs) override {
    if (known_keys_.find(inputs) == RowSet::kAbsent) learn(inputs);
    const Reply& reply = replies_[known_keys_.find(inputs)];
    lookahead_.note(this, reply);
    return reply;
  }

 private:
  void learn(Row inputs) {
    if (reply_bytes_ > cache_capacity(runtime().limits)) {
      known_keys_ = RowSet(inputs.size());
      replies_.clear();
      reply_bytes_ = 0;
    }
    if (guesses_ && !is_resident() && !inputs.empty()) fetch_ahead(inputs);
    if (known_keys_.find(inputs) == RowSet::kAbsent) remember(inputs, fetch(inputs));
  }

  void remember(Row key, Reply reply) {
    reply_bytes_ += kBytesPerKey + (reply.end - reply.begin) * reply.rows->width() * sizeof(Value);
    known_keys_.insert(key);
    replies_.push_back(std::move(reply));
  }

  Relation likely_keys(Row inputs) const {
    RowSet guessed(inputs.size());
    guessed.insert(inputs);
    lookahead_.extend(guessed, inputs, guessed_keys_, misses_ == 0);
    Relation keys(inputs.size());
    for (size_t key = 0; key < guessed.size(); ++key) {
      const Row next = guessed.rows()[key];
      if (known_keys_.find(next) == RowSet::kAbsent && std::ranges::none_of(next, &Value::is_variable)) keys.add(next);
    }
    return keys;
  }

  void fetch_ahead(Row inputs) {
    const Relation keys = likely_keys(inputs);
    const bool guesses_badly = misses_ >= (keys.size() > 1 ? kMissesForgiven : 1);
    ++misses_;
    if (guesses_badly && keys.size() < kFirstGuessedKeys && is_cheaper_resident(misses_)) return become_resident();
    if (keys.size() < 2) return;
    guessed_keys_ = kBatchRows / 2;
    try {
      std::vector<Reply> replies = fetch_all(keys);
      for (size_t key = 0; key < keys.size(); ++key) remember(keys[key], std::move(replies[key]));
    } catch (const NeedsTopDown&) {
      guesses_ = false;  // the trouble may lie with a key that is never asked for
    }
  }

  Lookahead& lookahead_;
  bool guesses_ = true;
  size_t misses_ = 0;
  size_t guessed_keys_ = kFirstGuessedKeys;
  RowSet known_keys_;
  std::vector<Reply> replies_;  // one for each known key
  size_t reply_bytes_ = 0;
};

}  // namespace

std::unique_ptr<PlannedCall> make_batching_call(Unfolded unfolded, size_t reply_width, Planner& planner,
                                                Lookahead& lookahead) {
  const size_t input_width = unfolded.plan.inputs.size();
  return std::make_unique<BatchingCall>(std::move(unfolded), input_width, reply_width, planner, lookahead);
}

}  // namespace dbcall
