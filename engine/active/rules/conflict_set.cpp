#include "engine/active/rules/conflict_set.hpp"

#include "engine/active/queries/query_forms.hpp"
#include "engine/active/rules/trace.hpp"

namespace dbcall::firing {
namespace {

template <typename Item>
void add_if_new(std::vector<Item*>& items, Item* item) {
  if (items.empty() || items.back() != item) items.push_back(item);
}

PureGoal all_answers_of(PredicateKey key, Position position, TermArena& arena, Reasoner& reasoner) {
  const Query query = open_query(key, position, arena);
  return pure_goal(query, {}, variables_of(query.goal), reasoner);
}

std::vector<PartialMatches*> places_of(std::optional<Detector>& detector) {
  std::vector<PartialMatches*> places;
  if (detector) detector->list_waiting(places);
  return places;
}

}  // namespace

ConflictSet::ConflictSet(const std::vector<Rule>& rules, Reasoner& reasoner, bool describes)
    : symbols_(reasoner.runtime().symbols),
      describes_(describes),
      lanes_{Lane(symbols_), Lane(symbols_), Lane(symbols_)},
      committed_(symbols_) {
  for (const Rule& rule : rules) {
    RuleState& state = states_.emplace_back(rule);
    if (!rule.event) {
      state.instances.emplace(rule, lane(rule.coupling).agenda);
      add_follower({FollowedGoal(rule.condition), &state});
      continue;
    }
    state.detector.emplace(*rule.event, rule);
    for (const Event* event : primitives_of(*rule.event)) listen(state, *event, reasoner);
    for (const Base& base : rule.condition.reads) watched(base).conditions.push_back(&state.condition);
  }
}

ConflictSet::Watched& ConflictSet::watched(const Base& base) {
  const auto found = std::ranges::find(watched_, base, &Watched::base);
  return found != watched_.end() ? *found : watched_.emplace_back(Watched{base});
}

ConflictSet::Follower& ConflictSet::add_follower(Follower follower) {
  Follower& added = followers_.emplace_back(std::move(follower));
  for (const Base& base : added.goal.bases()) watched(base).followers.push_back(&added);
  return added;
}

void ConflictSet::listen(RuleState& state, const Event& event, Reasoner& reasoner) {
  if (!event.is_on_rows()) return add_if_new(signal_listeners_, &state);
  if (!event.is_derived) return add_if_new(watched(event.base).listeners, &state);
  const auto known = std::ranges::find(followers_, event.base, &Follower::derived);
  Follower& follower =
      known != followers_.end()
          ? *known
          : add_follower({FollowedGoal(all_answers_of(event.base.predicate, state.rule.position, arena_, reasoner)),
                          {},
                          event.base});
  add_if_new(follower.listeners, &state);
}

std::vector<Base> ConflictSet::bases() const {
  std::vector<Base> bases;
  for (const Watched& next : watched_) bases.push_back(next.base);
  return bases;
}

void ConflictSet::begin(Reasoner& reasoner) {
  asker_ = std::make_unique<Asker>(reasoner);
  fate_ = std::make_shared<Fate>(Fate::Running);
  began_ = Clock::now();
  for (RuleState& state : states_) state.condition.begin();
  for (Follower& follower : followers_) follower.goal.begin(reasoner);
}

void ConflictSet::end(bool has_committed) {
  if (!fate_) return;
  *std::exchange(fate_, nullptr) = has_committed ? Fate::Committed : Fate::RolledBack;
  for (Agenda& staged = lane(Coupling::Decoupled).agenda; has_committed && !staged.empty();) {
    std::shared_ptr<Activation> next = staged.take();
    committed_.add(next->rule->event ? next : std::make_shared<Candidate>(Candidate{*next}));
  }
  for (Lane& next : lanes_) {
    next.agenda.clear();
    next.period.clear();
    next.touched.clear();
  }
  close_ledgers();
  for (RuleState& state : states_) {
    state.is_touched = false;
    if (state.instances) state.instances->clear();
  }
  for (Follower& follower : followers_) follower.goal.end(has_committed);
  asker_.reset();
}

void ConflictSet::start_step(const Rule* cause) { origin_ = {origin_.step + 1, cause}; }

void ConflictSet::touch(RuleState& state) {
  if (!std::exchange(state.is_touched, true)) lane(state.rule.coupling).touched.push_back(&state);
}

void ConflictSet::follow(const ChangeSet& changes) {
  for (const RowChanges& next : changes) {
    const auto found = std::ranges::find(watched_, next.base, &Watched::base);
    if (found == watched_.end()) continue;
    for (Condition* condition : found->conditions) condition->outdate();
    for (Follower* follower : found->followers) {
      if (std::exchange(follower->step, origin_.step) == origin_.step) continue;
      follower->production != nullptr ? follow_condition(*follower, changes) : follow_derived(*follower, changes);
    }
  }
}

void ConflictSet::follow_condition(Follower& follower, const ChangeSet& changes) {
  RuleState& state = *follower.production;
  if (!state.instances) return;
  touch(state);
  Instances::Cause cause{origin_};
  if (describes_) cause.text = std::make_shared<std::string>(changes_text(changes, follower.goal.bases(), symbols_));
  follower.goal.follow(asker_->reasoner(), changes, [&instances = *state.instances, &cause](Sign sign, Row answer) {
    sign == Sign::Inserted ? instances.became_true(answer, cause) : instances.became_false(answer, cause);
  });
}

template <typename... News>
void ConflictSet::tell(const std::vector<RuleState*>& listeners, const News&... news) {
  std::array<bool, 3> is_told{};
  for (RuleState* state : listeners) {
    touch(*state);
    const Coupling coupling = state->rule.coupling;
    if (!std::exchange(is_told[static_cast<size_t>(coupling)], true)) lane(coupling).period.add(news...);
  }
}

void ConflictSet::follow_derived(Follower& follower, const ChangeSet& changes) {
  auto deleted = std::make_shared<Relation>(follower.derived.width());
  auto inserted = std::make_shared<Relation>(follower.derived.width());
  follower.goal.follow(asker_->reasoner(), changes,
                       [&](Sign sign, Row answer) { (sign == Sign::Inserted ? inserted : deleted)->add(answer); });
  if (deleted->empty() && inserted->empty()) return;
  tell(follower.listeners, RowChanges{follower.derived, deleted, inserted}, stamp());
}

void ConflictSet::announce(const ChangeSet& changes) {
  for (const RowChanges& next : changes) {
    const auto found = std::ranges::find(watched_, next.base, &Watched::base);
    if (found != watched_.end() && !found->listeners.empty()) tell(found->listeners, next, stamp());
  }
}

void ConflictSet::announce(Event::Kind kind, Value term) {
  tell(signal_listeners_, Period::Raised{kind, term, stamp()});
}

// They have been true the longest, so they are the least recent.
void ConflictSet::add_true_instances() {
  const Instances::Cause cause{{0, origin_.rule}, describes_ ? std::make_shared<std::string>("fire_rules") : nullptr};
  for (Follower& follower : followers_) {
    if (follower.production == nullptr || !follower.production->instances) continue;
    Instances& instances = *follower.production->instances;
    follower.goal.each(*asker_, [&](Row answer) { instances.is_true(answer, cause); });
  }
}

void ConflictSet::checkpoint(Coupling coupling) {
  Lane& own = lane(coupling);
  if (own.touched.empty()) return;
  for (RuleState* state : own.touched) {
    state->is_touched = false;
    if (state->instances) state->instances->checkpoint();
    if (!state->detector) continue;
    const FateRef fate = fate_;
    Search search{own.period, *asker_, fate, began_, describes_};
    for (Match& match : state->detector->detect(search)) activate(state->rule, std::move(match));
  }
  own.touched.clear();
  own.period.clear();
}

void ConflictSet::activate(const Rule& rule, Match match) {
  auto candidate = std::make_shared<Candidate>();
  candidate->rule = &rule;
  candidate->origin = static_cast<const Origin&>(match.last);
  for (const uint32_t v : rule.condition.inputs) candidate->append({&match.values[v], 1});
  candidate->parts = std::move(match.parts);
  std::string cause;
  for (const std::shared_ptr<Occurrence>& part : candidate->parts) {
    if (part->ledger != nullptr) part->activations.push_back(candidate);
    if (describes_) cause += (cause.empty() ? "" : ", ") + part->text;
  }
  if (describes_) candidate->cause = std::make_shared<std::string>(std::move(cause));
  lane(rule.coupling).agenda.add(std::move(candidate));
}

void ConflictSet::close_ledgers() {
  for (RuleState& state : states_) {
    if (state.detector) state.detector->close_ledgers();
  }
}

bool ConflictSet::admits(Candidate& candidate, Agenda& agenda) {
  const bool fires = states_[candidate.rule->number].condition.admits(candidate, agenda, *asker_);
  for (const std::shared_ptr<Occurrence>& part : candidate.parts) {
    // A part of a composite event may be in other candidates, whose turn is still to come.
    if (fires || candidate.parts.size() == 1) strike_from_ledger(*part);
    if (fires) part->used_in = fate_;
  }
  return fires;
}

std::shared_ptr<Activation> ConflictSet::next(Coupling coupling) {
  for (Agenda& agenda = lane(coupling).agenda; !agenda.empty();) {
    std::shared_ptr<Activation> first = agenda.take();
    std::optional<Instances>& instances = states_[first->rule->number].instances;
    if (instances ? instances->take(first) : admits(static_cast<Candidate&>(*first), agenda)) return first;
    asker_->reasoner().runtime().limits.check(first->rule->name);
  }
  return nullptr;
}

const Activation* ConflictSet::rival(Coupling coupling) const {
  const Agenda& agenda = coupling == Coupling::Decoupled ? committed_ : lanes_[static_cast<size_t>(coupling)].agenda;
  return agenda.empty() ? nullptr : &agenda[0];
}

WaitingEvents ConflictSet::take_waiting() {
  WaitingEvents events{origin_.step};
  if (fate_) return events;
  for (RuleState& state : states_) {
    WaitingEvents::OfRule own{state.rule.variable_names.size()};
    for (PartialMatches* place : places_of(state.detector)) own.places.push_back(place->take_all());
    events.rules.push_back(std::move(own));
  }
  return events;
}

void ConflictSet::restore(WaitingEvents events) {
  if (events.rules.size() != states_.size()) return;
  origin_.step = events.last_step;
  for (RuleState& state : states_) {
    WaitingEvents::OfRule& own = events.rules[state.rule.number];
    const std::vector<PartialMatches*> places = places_of(state.detector);
    // An event may have other variables once its table has other columns.
    if (own.variables != state.rule.variable_names.size() || own.places.size() != places.size()) continue;
    for (size_t i = 0; i < places.size(); ++i) places[i]->restore(std::move(own.places[i]));
  }
}

}  // namespace dbcall::firing
