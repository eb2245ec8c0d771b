#include "engine/active/propagation/rule_case.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/row_matcher.hpp"
#include "core/sequences.hpp"
#include "engine/active/queries/reads.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"
#include "metaeval/changes/polarity.hpp"

namespace dbcall::propagation {
namespace {

void add_negated_bases(const Node& node, Polarity polarity, std::vector<Base>& bases) {
  const auto* facts = node.as<op::Facts>();
  if (polarity != Polarity::Positive && node.is<op::Scan>()) bases.push_back({node.as<op::Scan>()->table});
  if (polarity != Polarity::Positive && facts != nullptr && facts->stored)
    bases.push_back({.predicate = *facts->stored});
  if (facts != nullptr && facts->derivation) {
    for (const TableRef& table : facts->derivation->tables) bases.push_back({table});
    for (const PredicateKey key : facts->derivation->dynamic_reads) bases.push_back({.predicate = key});
  }
  for (size_t child = 0; child < node.children.size(); ++child)
    add_negated_bases(node.children[child], polarity_of(node, child, polarity), bases);
}

size_t uses_of(Term variable, const NamedRule& rule) {
  size_t uses = 0;
  for (const Term side : {rule.condition, rule.action})
    for_each_part(side, [&](Term part) { uses += part.head == variable.head ? 1 : 0; });
  return uses;
}

}  // namespace

RuleCase::RuleCase(std::shared_ptr<RuleScope> scope, std::vector<EventPattern> events, std::vector<Term> conditions,
                   std::vector<UpdateGoal> updates, Reasoner& reasoner)
    : scope_(std::move(scope)),
      events_(std::move(events)),
      conditions_(std::move(conditions)),
      updates_(std::move(updates)),
      reasoner_(reasoner) {
  for (EventPattern& event : events_) {
    // A column that nothing looks at is not part of the event.
    const std::vector<uint32_t> tested = variables_of(event.row.guard);
    std::erase_if(event.row.cells, [&](const RowPattern::Cell& cell) {
      return cell.value.is_variable() && scope_->names[cell.value.head.index()].starts_with('_') &&
             uses_of(cell.value, rule()) <= 1 && std::ranges::count(tested, cell.value.head.index()) == 0;
    });
    std::vector<uint32_t>& own = event_variables_.emplace_back();
    for (const RowPattern::Cell& cell : event.row.cells) {
      for (const uint32_t v : variables_of(cell.value)) add_once(own, v);
    }
    for (const uint32_t v : own) add_once(seed_variables_, v);
  }
}

RuleCase::Condition& RuleCase::condition() {
  if (condition_) return *condition_;
  TermArena& arena = scope_->arena;
  std::vector<Term> goals;
  for (const EventPattern& event : events_) goals.push_back(event.row.choice);
  for (const EventPattern& event : events_) goals.push_back(event.row.guard);
  if (!conditions_.empty()) goals.push_back(rule().at_home(arena.conjunction(conditions_), arena));
  const Query query = scope_->checked(arena.conjunction(goals), reasoner_);
  std::vector<uint32_t> variables = seed_variables_;
  for (const uint32_t v : bindable_variables(query.goal)) {
    if (query.variable_names[v] != "_") add_once(variables, v);
  }
  Condition made{PreparedGoal(reasoner_, query, seed_variables_, variables), variables.size(),
                 bases_read_by(query, reasoner_)};
  if (reasoner_.graph().traits(query.goal).updates) made.goal.purify();
  const Unfolded* unfolded = made.goal.unfolded();
  unfolded != nullptr ? add_negated_bases(unfolded->plan.root, Polarity::Positive, made.negated)
                      : void(made.negated = made.bases);
  for (const UpdateGoal& update : updates_) made.effects.emplace_back(update, *scope_, variables, reasoner_);
  return condition_.emplace(std::move(made));
}

std::vector<Effect>& RuleCase::effects() { return condition().effects; }

Relation RuleCase::new_matches(size_t event, const Ledger& ledger, Progress& progress) const {
  const EventPattern& pattern = events_[event];
  Symbols& symbols = reasoner_.runtime().symbols;
  std::vector<size_t> columns;
  std::vector<Term> terms;
  for (const RowPattern::Cell& cell : pattern.row.cells) {
    columns.push_back(cell.column);
    terms.push_back(cell.value);
  }
  RowMatcher matcher(event_variables_[event], symbols);
  Relation found(event_variables_[event].size());
  std::vector<Value> cells;
  std::vector<Value> others;
  for (size_t& seen = progress.events_seen[event]; seen < ledger.events().size(); ++seen) {
    const Ledger::Event& next = ledger.events()[seen];
    if (next.sign != pattern.sign) continue;
    pick(next.row, columns, cells);
    if (!next.counterpart.empty() && std::ranges::equal(cells, pick(next.counterpart, columns, others))) continue;
    if (const auto unknown = std::ranges::find(cells, kLeftOut); unknown != cells.end()) {
      throw Failure(fmt::format("the rule {} needs a value that {} gets only when it is written",
                                write_constant(rule().name, symbols), row_text(ledger.base(), next.row, symbols)),
                    terms[unknown - cells.begin()].position,
                    "Give the value in the insertion, or write an event rule: name @ on +Row then Action.");
    }
    if (matcher.match(terms, cells) && progress.matches[event].insert(matcher.values()).second)
      found.add(matcher.values());
  }
  return found;
}

// The rows hold kLeftOut for the variables of events that are yet to be joined.
Relation RuleCase::joined(Relation rows, size_t event, const Progress& progress) const {
  if (rows.empty()) return rows;
  std::vector<size_t> places;
  std::vector<size_t> shared;
  std::vector<size_t> shared_places;
  for (const uint32_t v : event_variables_[event]) {
    places.push_back(std::ranges::find(seed_variables_, v) - seed_variables_.begin());
    if (rows[0][places.back()] == kLeftOut) continue;
    shared.push_back(places.size() - 1);
    shared_places.push_back(places.back());
  }
  const Relation& matches = progress.matches[event].rows();
  const RowIndex index(matches, shared);
  Relation longer(rows.width());
  std::vector<Value> key;
  for (size_t row = 0; row < rows.size(); ++row) {
    reasoner_.runtime().limits.check(reasoner_.runtime().symbols.text(rule().name));
    for (const uint32_t match : index.find(pick(rows[row], shared_places, key))) {
      Value* cells = longer.add();
      std::ranges::copy(rows[row], cells);
      for (size_t i = 0; i < places.size(); ++i) cells[places[i]] = matches[match][i];
    }
  }
  return longer;
}

Relation RuleCase::new_seeds(const std::deque<Ledger>& ledgers, Progress& progress) const {
  Relation seeds(seed_variables_.size());
  if (events_.empty() && progress.seeds.insert({}).second) seeds.add();
  for (size_t event = 0; event < events_.size(); ++event) {
    const auto ledger = std::ranges::find(ledgers, events_[event].row.base, &Ledger::base);
    if (ledger == ledgers.end()) continue;
    const Relation matches = new_matches(event, *ledger, progress);
    Relation rows(seeds.width());
    for (size_t match = 0; match < matches.size(); ++match) {
      Value* cells = rows.add();
      for (const uint32_t v : seed_variables_) {
        const size_t place = std::ranges::find(event_variables_[event], v) - event_variables_[event].begin();
        *cells++ = place < matches.width() ? matches[match][place] : kLeftOut;
      }
    }
    for (size_t other = 0; other < events_.size(); ++other) {
      if (other != event) rows = joined(std::move(rows), other, progress);
    }
    for (size_t row = 0; row < rows.size(); ++row) {
      if (progress.seeds.insert(rows[row]).second) seeds.add(rows[row]);
    }
  }
  return seeds;
}

Relation RuleCase::fire(const std::deque<Ledger>& ledgers, const ClaimantTest& is_own) {
  if (!progress_) {
    progress_ = {std::vector<size_t>(events_.size()), {}, RowSet(seed_variables_.size())};
    for (const std::vector<uint32_t>& variables : event_variables_) progress_->matches.emplace_back(variables.size());
  }
  Progress& progress = *progress_;
  const Relation fresh = new_seeds(ledgers, progress);
  if (progress.seeds.size() == 0) return Relation();

  Condition& known = condition();
  const auto is_negated = [&](const Ledger& ledger) { return std::ranges::count(known.negated, ledger.base()) > 0; };
  std::vector<const Ledger*> read;
  size_t state = 0;
  for (const Ledger& ledger : ledgers) {
    if (std::ranges::count(known.bases, ledger.base()) == 0) continue;
    read.push_back(&ledger);
    state += ledger.additions() + (is_negated(ledger) ? ledger.removals() : 0);
  }
  const Relation& seeds = std::exchange(progress.state, state) == state ? fresh : progress.seeds.rows();
  Relation instances(known.width);
  if (seeds.empty()) return instances;

  StateView view{{}, std::vector<Amendment>()};
  for (const Ledger* ledger : read) {
    if (ledger->additions() > 0) view.amendments.push_back(ledger->widened(is_own));
    if (is_negated(*ledger)) view.if_negated->push_back(ledger->applied(is_own));
  }
  const Relation answers = known.goal.answers(seeds, state > 0 ? &view : nullptr);
  RowSet& fired = progress.fired ? *progress.fired : progress.fired.emplace(known.width);
  for (size_t row = 0; row < answers.size(); ++row) {
    const Row instance = answers[row].first(known.width);
    if ((!blocked_ || blocked_->find(instance) == RowSet::kAbsent) && fired.insert(instance).second)
      instances.add(instance);
  }
  return instances;
}

void RuleCase::block(Row instance) { (blocked_ ? *blocked_ : blocked_.emplace(instance.size())).insert(instance); }

}  // namespace dbcall::propagation
