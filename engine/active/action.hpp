#pragma once

#include "engine/active/reasoner.hpp"

namespace dbcall {

class UpdateSink;

// A goal that a transaction runs for its updates, perhaps very often.
class Action {
 public:
  // The query is linked. Each run gives values to the variables in `inputs`. `rule` is for reject/1 to name.
  Action(Query query, std::vector<uint32_t> inputs, std::string rule = {}, std::vector<uint32_t> outputs = {})
      : query_(std::move(query)), inputs_(std::move(inputs)), outputs_(std::move(outputs)), rule_(std::move(rule)) {}

  const Query& query() const { return query_; }
  const std::vector<uint32_t>& outputs() const { return outputs_; }
  const std::string& rule() const { return rule_; }

  // It is not worth code that outlasts the epoch.
  void run_once() { runs_once_ = true; }

  // Where it runs. Code that needs no sites goes to `lasting`, and holds for as long as `serial` stays the same.
  struct Stage {
    Reasoner& reasoner;
    ScratchPredicates& lasting;
    uint64_t serial;
  };
  using OnAnswer = std::function<void(Row outputs)>;
  // Gives the sink the updates of all its proofs. Says whether there was one.
  bool prove(const Stage& stage, Row inputs, UpdateSink& sink, const OnAnswer& on_answer);

  // The actions for the steps, if it is one call of transaction/1, with nothing for a checkpoint. Otherwise null.
  std::vector<std::optional<Action>>* steps(Reasoner& reasoner);

 private:
  enum class Way : uint8_t { Unknown, Entries, Steps, Prolog };

  void choose_way(Reasoner& reasoner);
  bool list_entries(const Symbols& symbols);
  bool needs_no_sites(Reasoner& reasoner) const;
  PredicateKey predicate(const Stage& stage);

  Query query_;
  std::vector<uint32_t> inputs_;
  std::vector<uint32_t> outputs_;
  std::string rule_;

  Way way_ = Way::Unknown;
  std::vector<std::vector<Value>> entries_;  // where Value::variable(N) stands for input N
  std::vector<std::optional<Action>> steps_;
  PredicateKey predicate_;
  bool runs_once_ = false;
  bool is_lasting_ = false;
  uint64_t serial_ = 0;
  uint64_t epoch_ = 0;
  std::vector<Value> cells_;
};

}  // namespace dbcall
