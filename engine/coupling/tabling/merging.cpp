#include "engine/coupling/tabling/merging.hpp"

#include <fmt/core.h>

#include <array>

#include "frontend/syntax/writer.hpp"

namespace dbcall::tabling {
namespace {

// The rule instances of one forward predicate.
class Instances {
 public:
  explicit Instances(size_t arity) : new_facts_(std::make_shared<Relation>(arity)) {}

  // `values` start with the fact. `rule` tells apart the instances that have the same values.
  void add(Row values, int64_t rule) {
    Tuple instance(values.begin(), values.end());
    instance.push_back(Value::small_integer(rule));
    if (fired_.insert(std::move(instance)).second) new_facts_->add(values.first(new_facts_->width()));
  }
  // A fact for each instance that came since the last call.
  RelationRef take_new() { return std::exchange(new_facts_, std::make_shared<Relation>(new_facts_->width())); }

 private:
  std::unordered_set<Tuple, TupleHash> fired_;
  std::shared_ptr<Relation> new_facts_;
};

Value list_of(const Relation& facts, Value name, Symbols& symbols) {
  Tuple items;
  for (size_t row = 0; row < facts.size(); ++row) {
    items.push_back(facts.width() == 0 ? name : symbols.compound(name, facts[row]));
  }
  return symbols.list(items);
}

Failure bad_merge(const Member& member, const std::string& what, const Symbols& symbols) {
  const std::string name = write_key(member.key, symbols);
  return Failure(
      fmt::format("the merge of {} {}", name, what), member.tabling.position,
      fmt::format("It is called with Old, New and Merged, and must make Merged a list of ground facts of {}.", name));
}

std::string text_of(Value value, Symbols& symbols) {
  constexpr size_t kLongest = 200;
  TermArena arena;
  const std::string text = write_term(arena.from_value(value, symbols), symbols, Operators(symbols),
                                      {.variable_name = [](uint32_t /*number*/) { return std::string("_"); }});
  return text.size() <= kLongest ? text : "a long term";
}

RowSet merged(const Member& member, const Relation& old, const Relation& fresh, Runtime& runtime) {
  Symbols& symbols = runtime.symbols;
  RowSet facts(member.key.arity);
  if (!member.merge) {
    for (const Relation* part : {&old, &fresh}) {
      for (size_t row = 0; row < part->size(); ++row) facts.insert((*part)[row]);
    }
    return facts;
  }
  const Value name = member.key.name;
  std::optional<Value> result;
  runtime.machine.solve(*member.merge,
                        std::array{list_of(old, name, symbols), list_of(fresh, name, symbols), Value::variable(0)},
                        [&](Row solution) {
                          result = solution[0];
                          return false;
                        });
  if (!result) throw bad_merge(member, "failed", symbols);
  for (Value list = *result; !list.is_empty_list(); list = symbols.arguments(list)[1]) {
    if (!list.is_compound() || symbols.name(list) != kListCell || symbols.arguments(list).size() != 2)
      throw bad_merge(member, "gave " + text_of(*result, symbols) + ", which is not a list", symbols);
    const Value fact = symbols.arguments(list)[0];
    const Row arguments = fact.is_compound() ? symbols.arguments(fact) : Row();
    if ((fact.is_compound() ? symbols.name(fact) : fact) != name || arguments.size() != member.key.arity)
      throw bad_merge(member, "gave " + text_of(fact, symbols) + ", which is not one of its facts", symbols);
    if (!symbols.is_ground(fact))
      throw bad_merge(member, "gave " + text_of(fact, symbols) + ", which is not ground", symbols);
    facts.insert(arguments);
  }
  return facts;
}

// Each is a clause of its own, though it may equal another.
void add_stored_facts(const Member& member, Instances& instances, Runtime& runtime) {
  if (member.merge && member.compiles_facts) return;
  std::unordered_map<Tuple, int64_t, TupleHash> copies;
  each_stored_fact(member, runtime, [&](Row fact) {
    instances.add(fact, member.merge ? --copies[Tuple(fact.begin(), fact.end())] : 0);
  });
}

}  // namespace

Derived derive_with_merge(const Fixpoint::Setting& setting, StratumTables& tables) {
  Runtime& runtime = setting.runtime;
  Derived derived;
  std::vector<Instances> instances;
  for (const Member& member : tables.code.members) {
    instances.emplace_back(member.key.arity);
    const auto none = std::make_shared<Relation>(member.key.arity);
    derived.facts.push_back(member.kind == Member::Kind::Forward ? std::make_shared<FactSet>(none) : nullptr);
  }
  EffectLog effects;
  for (bool has_fired = true; has_fired;) {
    has_fired = false;
    // It lasts until the merges are done, so that they too read the facts as they stand.
    Fixpoint round(setting, tables, derived.facts);
    round.fire(effects, [&](const Member& member, const Exit& exit, Row values) {
      instances[member.index].add(values, member.merge ? exit.number : 0);
    });
    for (const Member& member : tables.code.members) {
      add_stored_facts(member, instances[member.index], runtime);
      const RelationRef fresh = sorted(instances[member.index].take_new(), runtime.symbols);
      if (fresh->empty()) continue;
      has_fired = true;
      tables.growth[member.index] += fresh->size();
      std::shared_ptr<FactSet>& facts = derived.facts[member.index];
      auto rows = std::make_shared<Relation>(merged(member, *facts->rows(), *fresh, runtime).release());
      facts = std::make_shared<FactSet>(sorted(std::move(rows), runtime.symbols));
    }
    derived.is_provisional |= round.is_provisional();
  }
  return derived;
}

}  // namespace dbcall::tabling
