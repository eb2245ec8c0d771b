// Outside recursion, the count of a row is the number of its proofs, and the terms of its rules say how that changes.

#include "engine/forward/maintained/proof_walk.hpp"

namespace dbcall::maintained {
namespace {

class Counting : public Upkeep {
 public:
  Counting(Stratum stratum, CountedRows& target, Network& network)
      : stratum_(std::move(stratum)), network_(network), growth_(stratum_, network) {
    add_ = [&target, &network](Row head, int64_t weight) {
      network.spend(1);
      target.add(head, weight);
      return true;
    };
  }

  void follow() override {
    if (growth_.needs_new_plan()) plan();
    for (ChangeTerm& term : terms_) {
      const Reading& changed = term.changed;
      if (!changed.rows->has_changed() || std::ranges::any_of(term.ahead, &CountedRows::was_empty)) continue;
      changed.rows->each_change([&](RowId row, int64_t before, int64_t after) {
        if (const int64_t weight = changed.weight(after) - changed.weight(before))
          term.walk.run((*changed.rows)[row], weight, kView, add_);
      });
    }
  }

 private:
  struct ChangeTerm {
    Reading changed;
    std::vector<const CountedRows*> ahead;  // those in which it must find a row
    ProofWalk walk;
  };
  // The terms are taken in mirror image, which is as exact. Rows that are all new are then joined from the first atom.
  static constexpr ProofWalk::View kView{Moment::Before, Moment::After, ProofWalk::OnError::Count};

  void plan() {
    terms_.clear();
    const bool counts = network_.plan.set.relations[stratum_.relations[0]].keeps == DerivedRelation::Keeps::Proofs;
    for (const Rule* rule : stratum_.rules) {
      std::vector<const CountedRows*> ahead;
      for (const RuleChange& change : changes_of(*rule)) {
        const Reading changed = network_.reading(change.relation(), counts);
        terms_.push_back({changed, ahead, ProofWalk(change, stratum_, network_)});
        if (!changed.negates) ahead.push_back(changed.rows);
      }
    }
  }

  Stratum stratum_;
  Network& network_;
  Growth growth_;
  ProofWalk::Found add_;
  std::vector<ChangeTerm> terms_;
};

}  // namespace

std::unique_ptr<Upkeep> make_counting(Stratum stratum, CountedRows& target, Network& network) {
  return std::make_unique<Counting>(std::move(stratum), target, network);
}

}  // namespace dbcall::maintained
