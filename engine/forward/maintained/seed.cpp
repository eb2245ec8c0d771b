#include "engine/forward/fixpoint/fixpoint.hpp"
#include "engine/forward/maintained/network.hpp"
#include "metaeval/analysis.hpp"

namespace dbcall::maintained {
namespace {

RelationRef present_rows(const CountedRows& rows) {
  auto present = std::make_shared<Relation>(rows.width());
  for (RowId row = 0; row < rows.extent(); ++row) {
    if (rows.count(row) > 0) present->add(rows[row]);
  }
  return present;
}

// The stratum on its own, with the rows of lower ones as facts.
RuleSet rules_alone(const Stratum& stratum, Network& network) {
  const auto member_of = [&](size_t relation) -> size_t {
    return std::ranges::find(stratum.relations, relation) - stratum.relations.begin();
  };
  RuleSet set;
  for (const size_t relation : stratum.relations) set.add(network.plan.set.relations[relation]);
  std::map<size_t, RelationRef> lower;
  for (const Rule* written : stratum.rules) {
    Rule& rule = set.rules.emplace_back(*written);
    rule.relation = member_of(rule.relation);
    const std::vector<Var> variables = mentions(rule.body.root).list();
    rule.body.names.resize(variables.empty() ? 0 : variables.back() + 1);
    for (Node& step : rule.steps()) {
      auto* atom = step.as<op::Facts>();
      if (atom == nullptr) continue;
      const size_t read = std::exchange(atom->relation, std::nullopt).value();
      if (member_of(read) < set.relations.size()) {
        atom->relation = member_of(read);
        continue;
      }
      RelationRef& rows = lower[network.plan.stored(read)];
      if (!rows) rows = present_rows(network.rows[network.plan.stored(read)]);
      atom->rows = rows;
      if (network.plan.negates(read)) step = around(op::Not{}, std::move(step));
    }
  }
  return set;
}

void append_round(const DerivedRows& derived, const Dictionary& dictionary, int64_t round, CountedRows& rows) {
  const std::vector<size_t>& order = derived.order();
  const std::function<void(const CodeRows&)> decode = [&](const CodeRows& codes) {
    for (size_t row = 0; row < codes.size(); ++row) {
      Value* cells = rows.append(round);
      for (size_t i = 0; i < order.size(); ++i) cells[order[i]] = dictionary[codes[row][i]];
    }
  };
  each_shard(derived.changed_shards(), [&](size_t shard) {
    const Change& change = derived.change(shard);
    for (size_t piece = 0; piece < change.pieces(); ++piece) change.read(piece, decode);
  });
}

// Each thread takes the next relation.
template <typename Work>
void share_members(size_t members, size_t rows, Workers& workers, Work work) {
  constexpr size_t kFewestSharedRows = 16'384;
  std::atomic<size_t> next = 0;
  const auto take = [&](size_t /*thread*/) {
    for (size_t member = next++; member < members; member = next++) work(member);
  };
  members > 1 && rows >= kFewestSharedRows ? workers.run(take) : take(0);
}

}  // namespace

void seed(const Stratum& stratum, Network& network, Runtime& runtime) {
  const RuleSet set = rules_alone(stratum, network);
  const auto rows_of = [&](size_t member) -> CountedRows& { return network.rows[stratum.relations[member]]; };
  size_t all_rows = 0;
  {
    const auto started = std::chrono::steady_clock::now();
    Fixpoint fixpoint(set, runtime, 0);
    int64_t round = 0;
    try {
      fixpoint.run(Relation(), [&](DerivedFacts& facts) {
        size_t rows = 0;
        for (const DerivedRows& derived : facts.relations) rows += derived.change_size();
        network.grow(rows);
        all_rows += rows;
        ++round;
        share_members(set.relations.size(), rows, runtime.workers, [&](size_t member) {
          append_round(facts.relations[member], facts.dictionary, round, rows_of(member));
        });
        return true;
      });
    } catch (const Stopped& stopped) {
      rethrow_naming(fixpoint.growing_predicate(), stopped, runtime.limits, started);
    }
  }
  share_members(set.relations.size(), all_rows, runtime.workers,
                [&](size_t member) { rows_of(member).take_appended(); });
}

}  // namespace dbcall::maintained
