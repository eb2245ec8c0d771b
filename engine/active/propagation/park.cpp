#include "engine/active/propagation/park.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/comparison.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::propagation {

const std::deque<Ledger>& Park::run(const Updates& requested) {
  for (const UpdateBatch& batch : requested) {
    for (GroundUpdate& update : ground_updates(batch, reasoner_)) requests_.push_back({batch.base, std::move(update)});
  }
  for (RuleCase& rule_case : cases_) rule_case.unblock_all();
  restart();
  for (size_t round = 1;; ++round) {
    if (const std::vector<Conflict> conflicts = close_round(); !conflicts.empty()) {
      block_losers(conflicts);
      restart();
      round = 0;
    } else if (!fire_rules(round)) {
      break;
    }
  }
  for (const Ledger& ledger : ledgers_) {
    if (const std::optional<Clash>& clash = ledger.clash()) throw policy_.refusal(ledger.base(), *clash, parties_);
  }
  return ledgers_;
}

Ledger& Park::ledger_of(const Base& base) {
  const auto found = std::ranges::find(ledgers_, base, &Ledger::base);
  return found != ledgers_.end() ? *found : ledgers_.emplace_back(base);
}

void Park::restart() {
  ledgers_.clear();
  instances_.clear();
  parties_.clear();
  for (RuleCase& rule_case : cases_) rule_case.restart();
  for (size_t number = 0; number < requests_.size(); ++number) {
    const Request& request = requests_[number];
    if (request.is_blocked) continue;
    ledger_of(request.base).claim(request.update, static_cast<Claimant>(parties_.size()));
    instances_.push_back({.row = number});
    parties_.push_back({nullptr, database_of(request.base, reasoner_.runtime().symbols), request.update.position});
  }
}

// Says whether any fired. All of them see the ledgers as the last round left them.
bool Park::fire_rules(size_t round) {
  const Symbols& symbols = reasoner_.runtime().symbols;
  std::vector<std::pair<RuleCase*, RelationRef>> firings;
  for (RuleCase& rule_case : cases_) {
    Relation instances =
        rule_case.fire(ledgers_, [&](Claimant claimant) { return parties_[claimant].rule == &rule_case.rule(); });
    if (!instances.empty()) firings.emplace_back(&rule_case, std::make_shared<Relation>(std::move(instances)));
  }
  for (const auto& [rule_case, instances] : firings) {
    const NamedRule& rule = rule_case->rule();
    reasoner_.runtime().limits.check(symbols.text(rule.name));
    if (round > most_rounds_) {
      throw Refusal(
          fmt::format("the rule {} still propagates after {} rounds", write_constant(rule.name, symbols), most_rounds_),
          rule.position, "Give it a condition that ends the chain, or raise --max-firings.");
    }
    claim(*rule_case, instances);
  }
  return !firings.empty();
}

void Park::claim(RuleCase& rule_case, const RelationRef& instances) {
  const NamedRule& rule = rule_case.rule();
  const std::optional<Value> source = rule.home || rule_case.events().empty()
                                          ? rule.home
                                          : database_of(rule_case.events()[0].row.base, reasoner_.runtime().symbols);
  const size_t first = parties_.size();
  for (size_t row = 0; row < instances->size(); ++row) {
    instances_.push_back({&rule_case, instances, row});
    parties_.push_back({&rule, source, rule.position});
  }
  for (Effect& effect : rule_case.effects()) {
    for (const Effect::Batch& batch : effect.batches(*instances)) {
      Ledger& ledger = ledger_of(batch.updates.base);
      for (const GroundUpdate& update : ground_updates(batch.updates, reasoner_))
        ledger.claim(update, static_cast<Claimant>(first + batch.instances[update.origin]));
    }
  }
}

// In an order that does not depend on the sources, since the first may be the one that a refusal names.
std::vector<Conflict> Park::close_round() {
  std::vector<Conflict> conflicts;
  const Symbols& symbols = reasoner_.runtime().symbols;

  for (Ledger& ledger : ledgers_) {
    const auto known = static_cast<ptrdiff_t>(conflicts.size());
    ledger.close_round(conflicts);
    std::sort(conflicts.begin() + known, conflicts.end(), [&](const Conflict& left, const Conflict& right) {
      return row_precedes(left.fact, right.fact, symbols);
    });
  }
  return conflicts;
}

void Park::block_losers(const std::vector<Conflict>& conflicts) {
  for (const Conflict& conflict : conflicts) {
    const bool is_inserted = policy_.winner(conflict, parties_) == Sign::Inserted;
    for (const Claimant loser : is_inserted ? conflict.deleting : conflict.inserting) {
      const Instance& instance = instances_[loser];
      instance.rows ? instance.rule_case->block((*instance.rows)[instance.row])
                    : void(requests_[instance.row].is_blocked = true);
    }
  }
}

}  // namespace dbcall::propagation
