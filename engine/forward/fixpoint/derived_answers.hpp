#pragma once

#include "engine/forward/fixpoint/fixpoint.hpp"

namespace dbcall {

// What one goal has found of a derivation, for all its calls. It changes course when a way proves too dear.
class DerivedAnswers {
 public:
  struct Found {
    std::shared_ptr<DerivedFacts> facts;
    size_t relation = 0;
  };
  using Suffices = std::function<bool(DerivedFacts& facts, size_t relation)>;

  DerivedAnswers(std::shared_ptr<const Derivation> derivation, Runtime& runtime)
      : derivation_(std::move(derivation)), course_(derivation_.get()), runtime_(runtime) {}

  // `seeds` are distinct values of the answer's given columns. With `lazy`, the caller may want only the first answer,
  // so recursion that Prolog can run throws NeedsTopDown rather than go on for long.

  // All the answers to the seeds as plain rows: kept conclusions, or from the source. Null if they must be derived
  // here.
  RelationRef rows_for(const Relation& seeds, bool lazy);
  // If it is given, `suffices` is asked after each round, and may end the work before all the answers are there.
  Found derive(const Relation& seeds, bool lazy, const Suffices& suffices);

 private:
  RelationRef ask_source(const Relation& seeds, bool lazy);
  std::optional<Found> finished_elsewhere() const;
  enum class End : uint8_t { Complete, Sufficient, Wasteful };
  End run_fixpoint(const Relation& seeds, bool lazy, const Suffices& suffices);
  bool is_wasteful(const DerivedFacts& facts, size_t rounds) const;
  void keep_conclusions();

  std::shared_ptr<const Derivation> derivation_;
  const Derivation* course_;  // it, or its unfactored form
  Runtime& runtime_;
  std::unique_ptr<Fixpoint> fixpoint_;
  std::shared_ptr<DerivedFacts> facts_;
  std::optional<Found> finished_;  // if it takes no seeds, and has all its facts
  std::optional<RowSet> seeds_;    // all so far, while it may yet start again unfactored
  RelationRef whole_;
  double spent_ = 0;
  bool has_left_source_ = false;
};

}  // namespace dbcall
