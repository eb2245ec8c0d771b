#pragma once

#include "engine/forward/maintained/condition.hpp"
#include "engine/forward/maintained/network.hpp"

namespace dbcall::maintained {

// Finds the proofs of a rule that use one row, or that lead to one, a row at a time and with nothing to set up.
// Outside recursion the weight of a proof is the product of its rows' counts. Within, the count of a row is its rank,
// and the weight is the highest of them.
class ProofWalk {
 public:
  // False once no more are wanted. It may add rows to the relations.
  using Found = std::function<bool(Row head, int64_t weight)>;
  enum class OnError : uint8_t { Count, Skip, Throw };
  // What the atoms read that stand ahead of the changed one and behind it. Those of the recursion itself read the rows
  // that it has now, below a rank.
  struct View {
    Moment ahead = Moment::After;
    Moment behind = Moment::After;
    OnError on_error = OnError::Throw;
    int64_t below = INT64_MAX;
  };

  // Both order the joins for the relations as they are, and make the indexes that they need.
  ProofWalk(const RuleChange& change, const Stratum& stratum, Network& network);
  ProofWalk(const Rule& rule, const std::vector<size_t>& head_columns, const Stratum& stratum, Network& network);

  // False if `found` stopped it.
  bool run(Row start, int64_t weight, const View& view, const Found& found);

 private:
  // Each variable and each constant has a register.
  using Registers = std::vector<size_t>;
  struct Cell {
    size_t column = 0;
    size_t place = 0;  // among the registers
    bool binds = false;
  };
  struct Step {
    enum class Kind : uint8_t { Probe, Chain, Filter, Tail };
    Kind kind = Kind::Probe;
    Reading reading = {};
    bool is_ahead = false;
    bool is_ranked = false;
    size_t index = 0;
    Registers key = {};
    std::vector<Cell> cells = {};  // of each row that it gives
    std::optional<Condition> condition = {};
    std::optional<Expression> value = {};
    PredicateKey predicate = {};
    Relation results = Relation();
  };
  class Planner;

  bool go(size_t number, int64_t weight);
  bool go_through_tail(size_t number, int64_t weight);
  void evaluate(Step& step);
  bool weigh(const Step& step, RowId row, int64_t& weight) const;
  bool match(const std::vector<Cell>& cells, Row row);
  Row gather(const Registers& places, std::vector<Value>& values) const;

  Network* network_;
  const DerivedRelation* head_relation_;
  bool is_lazy_ = false;
  std::vector<Value> registers_;
  std::vector<Cell> start_;
  std::vector<Step> steps_;
  Registers head_;
  std::vector<Value> key_values_;
  std::vector<Value> head_values_;
  const View* view_ = nullptr;
  const Found* found_ = nullptr;
};

// Tells when the relations that some rules read have outgrown the order of their joins.
class Growth {
 public:
  Growth(const Stratum& stratum, Network& network);
  // It is true the first time.
  bool needs_new_plan();

 private:
  std::vector<std::pair<const CountedRows*, size_t>> limits_;
  bool has_plan_ = false;
};

}  // namespace dbcall::maintained
