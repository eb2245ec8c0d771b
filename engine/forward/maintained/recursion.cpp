// Within recursion, proofs may go round in circles, so counting them would keep rows that only prove each other.
// Each row has a rank instead, and a proof with no circle whose rows rank no higher. A row that loses a proof stays if
// it has another from lower ranks. Only the rest are deleted, and derived again if they can be.

#include "engine/forward/maintained/proof_walk.hpp"

namespace dbcall::maintained {
namespace {

class Recursion : public Upkeep {
 public:
  Recursion(Stratum stratum, Network& network)
      : stratum_(std::move(stratum)), network_(network), growth_(stratum_, network) {
    for (const size_t relation : stratum_.relations) {
      const DerivedRelation& declared = network.plan.set.relations[relation];
      members_.push_back({declared, network.rows[relation],
                          other_columns(declared.width, {&declared.best_column, declared.keeps_best() ? 1U : 0U})});
    }
  }

  // The fixpoint engine forgets a row as soon as a better one comes, though others may rest on it.
  void start(Runtime& runtime) override {
    const bool is_plain = std::ranges::none_of(members_, [](const Member& m) { return m.relation.keeps_best(); });
    is_plain ? seed(stratum_, network_, runtime) : follow();
    if (growth_.needs_new_plan()) plan();
  }

  void follow() override {
    if (growth_.needs_new_plan()) plan();
    each_input(-1, [&](Rise& rise, Row row) { doubt_through(rise, row, 0); });
    drop_unfounded();
    for (const Fact& fact : lost_) derive_again(fact);
    lost_.clear();
    each_input(1, [&](Rise& rise, Row row) { derive_through(rise, row, 0); });
    spread();
    drop_outdone();
  }

 private:
  using OnError = ProofWalk::OnError;
  // From a row of a rule's body to its head.
  struct Rise {
    size_t head = 0;
    ProofWalk walk;
  };
  struct Member {
    const DerivedRelation& relation;
    CountedRows& rows;
    std::vector<size_t> key;  // all columns but the best
    size_t key_index = 0;
    std::vector<Rise> rises = {};
    std::vector<ProofWalk> proofs = {};
    std::vector<ProofWalk> proofs_of_key = {};  // if it keeps the best
  };
  struct Fact {
    int64_t rank = 0;
    size_t member = 0;
    RowId row = 0;
    friend auto operator<=>(const Fact&, const Fact&) = default;
  };

  size_t member_of(size_t relation) const {
    return std::ranges::find(stratum_.relations, relation) - stratum_.relations.begin();
  }
  Row row_of(const Fact& fact) const { return members_[fact.member].rows[fact.row]; }

  void plan() {
    inputs_.clear();
    for (Member& member : members_) {
      member.rises.clear();
      member.proofs.clear();
      member.proofs_of_key.clear();
      if (member.relation.keeps_best()) member.key_index = member.rows.index(member.key);
    }
    for (const Rule* rule : stratum_.rules) {
      for (const RuleChange& change : changes_of(*rule)) {
        Rise rise{member_of(rule->relation), ProofWalk(change, stratum_, network_)};
        if (const size_t read = member_of(change.relation()); read < members_.size()) {
          members_[read].rises.push_back(std::move(rise));
        } else {
          inputs_.emplace_back(network_.reading(change.relation(), false), std::move(rise));
        }
      }
    }
    for (const Rule* rule : stratum_.rules) {
      Member& head = members_[member_of(rule->relation)];
      head.proofs.emplace_back(*rule, first_columns(rule->head.size()), stratum_, network_);
      if (head.relation.keeps_best()) head.proofs_of_key.emplace_back(*rule, head.key, stratum_, network_);
    }
  }

  // The rows of lower strata that came or went.
  template <typename Use>
  void each_input(int64_t sign, Use use) {
    for (auto& input : inputs_) {
      const Reading& reading = input.first;
      reading.rows->each_change([&](RowId row, int64_t before, int64_t after) {
        if (reading.weight(after) - reading.weight(before) == sign) use(input.second, (*reading.rows)[row]);
      });
    }
  }

  // The head of a proof of this weight, if it may rest on that proof.
  std::optional<Fact> dependent(size_t member, Row head, int64_t weight) const {
    const RowId row = members_[member].rows.find(head);
    const int64_t rank = row == kNoRow ? 0 : members_[member].rows.count(row);
    return rank > 0 && weight <= rank ? std::optional(Fact{rank, member, row}) : std::nullopt;
  }

  void doubt_through(Rise& rise, Row row, int64_t rank) {
    rise.walk.run(row, rank, {Moment::Before, Moment::Before, OnError::Skip}, [this, &rise](Row head, int64_t weight) {
      if (const std::optional<Fact> fact = dependent(rise.head, head, weight)) {
        doubted_.push_back(*fact);
        std::ranges::push_heap(doubted_, std::greater());
      }
      return true;
    });
  }

  // The lowest ranks go first, so the rows that a proof is sought from are beyond doubt.
  void drop_unfounded() {
    for (Fact last; !doubted_.empty();) {
      std::ranges::pop_heap(doubted_, std::greater());
      const Fact fact = doubted_.back();
      doubted_.pop_back();
      Member& member = members_[fact.member];
      if (std::exchange(last, fact) == fact || member.rows.count(fact.row) == 0) continue;
      const ProofWalk::View lower{.on_error = OnError::Skip, .below = fact.rank};
      const auto proves = [&](ProofWalk& walk) {
        return !walk.run(row_of(fact), 0, lower, [](Row, int64_t) { return false; });
      };
      if (std::ranges::any_of(member.proofs, proves)) continue;
      for (Rise& rise : member.rises) doubt_through(rise, row_of(fact), fact.rank);
      member.rows.set(fact.row, 0);
      lost_.push_back(fact);
    }
  }

  // In place of a best row any other may now be the best, also one that was passed over when it came.
  void derive_again(const Fact& fact) {
    Member& member = members_[fact.member];
    const bool keeps_best = member.relation.keeps_best();
    const ProofWalk::Found found = [this, &fact](Row head, int64_t weight) {
      offer(fact.member, head, weight);
      return members_[fact.member].relation.keeps_best();
    };
    if (const RowId best = keeps_best ? best_like(member, row_of(fact)) : kNoRow; best != kNoRow)
      fresh_.push_back({member.rows.count(best), fact.member, best});
    for (ProofWalk& walk : keeps_best ? member.proofs_of_key : member.proofs) {
      if (!walk.run(row_of(fact), 0, {}, found)) return;
    }
  }

  void derive_through(Rise& rise, Row row, int64_t rank) {
    rise.walk.run(row, rank, {},
                  [this, &rise](Row head, int64_t weight) { return offer(rise.head, head, weight), true; });
  }

  void offer(size_t number, Row head, int64_t weight) {
    Member& member = members_[number];
    if (const RowId best = member.relation.keeps_best() ? best_like(member, head) : kNoRow; best != kNoRow) {
      if (!is_better(member.relation, head, member.rows[best])) return;
      outdone_.push_back({member.rows.count(best), number, best});
    }
    const RowId row = member.rows.find_or_add(head);
    if (member.rows.count(row) > 0) return;
    network_.grow(1);
    member.rows.set(row, weight + 1);
    fresh_.push_back({weight + 1, number, row});
  }

  void spread() {
    while (!fresh_.empty()) {
      std::swap(fresh_, round_);
      for (const Fact& fact : round_) {
        Member& member = members_[fact.member];
        if (member.relation.keeps_best() && best_like(member, row_of(fact)) != fact.row) continue;
        for (Rise& rise : member.rises) derive_through(rise, row_of(fact), fact.rank);
      }
      round_.clear();
    }
  }

  // A row that a better one has replaced goes, unless another rests on it.
  void drop_outdone() {
    std::ranges::sort(outdone_, std::greater());
    for (const Fact& fact : outdone_) {
      Member& member = members_[fact.member];
      const auto bears_nothing = [&](Rise& rise) {
        return rise.walk.run(row_of(fact), fact.rank, {.on_error = OnError::Skip}, [&](Row head, int64_t weight) {
          return dependent(rise.head, head, weight).value_or(fact) == fact;
        });
      };
      if (std::ranges::all_of(member.rises, bears_nothing)) member.rows.set(fact.row, 0);
    }
    outdone_.clear();
  }

  bool is_better(const DerivedRelation& relation, Row row, Row other) const {
    const Value value = row[relation.best_column];
    const Value best = other[relation.best_column];
    if (value == best || value.is_null()) return false;
    return best.is_null() ||
           (compare_standard(value, best, network_.symbols) < 0) == (relation.keeps == DerivedRelation::Keeps::Least);
  }

  // The best row that agrees with this one in its other columns.
  RowId best_like(const Member& member, Row like) {
    const CountedRows& rows = member.rows;
    RowId best = kNoRow;
    for (RowId row = rows.first(member.key_index, pick(like, member.key, key_)); row != kNoRow;
         row = rows.next(member.key_index, row)) {
      if (rows.count(row) > 0 && (best == kNoRow || is_better(member.relation, rows[row], rows[best]))) best = row;
    }
    return best;
  }

  Stratum stratum_;
  Network& network_;
  Growth growth_;
  std::vector<Member> members_;
  std::vector<std::pair<Reading, Rise>> inputs_;
  std::vector<Fact> doubted_;  // a heap
  std::vector<Fact> lost_;
  std::vector<Fact> fresh_;  // whose consequences have yet to be drawn
  std::vector<Fact> round_;
  std::vector<Fact> outdone_;
  std::vector<Value> key_;
};

}  // namespace

std::unique_ptr<Upkeep> make_recursion(Stratum stratum, Network& network) {
  return std::make_unique<Recursion>(std::move(stratum), network);
}

}  // namespace dbcall::maintained
