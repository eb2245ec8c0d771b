// Conjunctions, and the choice of how each goal in them is unfolded.

#include "core/ceilings.hpp"
#include "core/limits.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/update_form.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {

// A goal that is opaque to the cuts in it.
bool Unfolder::body(Term goal) {
  const std::vector<Term> goals = conjuncts_of(bindings_.walk(goal));
  std::span<const Term> rest = goals;
  for (auto cut = std::ranges::find_if(rest, is_cut); cut != rest.end(); cut = std::ranges::find_if(rest, is_cut)) {
    const std::span<const Term> guard(rest.begin(), cut);
    bindings_.pin(arena_.conjunction(guard));
    if (!once([&] { return conjunction(guard); })) return false;
    rest = {cut + 1, rest.end()};
  }
  return conjunction(rest);
}

bool Unfolder::conjunction(std::span<const Term> goals, size_t* progress) {
  for (size_t i = 0; i < goals.size();) {
    if (progress != nullptr) *progress = i;
    auto covered = use_known_answers(goals.subspan(i));
    if (const auto counted = covered ? std::nullopt : as_count(goals.subspan(i))) covered = {2, goal(*counted)};
    if (!(covered ? covered->second : goal(goals[i]))) return false;
    i += covered ? covered->first : 1;
  }
  return true;
}

void Unfolder::check_size() {
  const bool is_too_deep = depth_ > ceiling::kPlanNesting;
  const bool is_too_large = ++goals_ > std::min(ceiling::kPlanCopiedGoals + written_goals_, ceiling::kPlanGoals);
  if (!is_too_deep && !is_too_large && sequence_.nodes.size() <= ceiling::kPlanSteps) return;
  size_t links = 0;
  for (const Link* link = chain_; link != nullptr; link = link->caller) {
    if (is_too_deep && ++links > ceiling::kPlanNesting / 2) rules_.hopeless.too_deep.insert(link->rule);
    // One that has only just begun, or that is small as written, may well fit by itself.
    if (!is_too_deep && link->earlier_goals < goals_ / 2 &&
        rules_.graph.unfolded_calls(link->rule) > ceiling::kPlanSteps)
      rules_.hopeless.too_large.insert(link->rule);
  }
  throw Obstacle{"it unfolds into too large a plan", position_};
}

void Unfolder::check_hope(PredicateKey key) const {
  if (rules_.hopeless.too_deep.contains(key))
    throw Obstacle{write_key(key, symbols_) + " leads into too long a chain of rules"};
  if (sequence_.ordered && rules_.hopeless.too_large.contains(key))
    throw Obstacle{write_key(key, symbols_) + " unfolds into too large a plan"};
}

// A goal that reads no table is unfolded if that helps SQL, and is otherwise left whole to Prolog.
bool Unfolder::goal(Term term) {
  const Term goal = bindings_.walk(term);
  const Scoped place(position_, goal.position != kNowhere ? goal.position : position_);
  const Scoped deeper(depth_, depth_ + 1);
  if (is_cut(goal)) throw Obstacle{"it has a cut inside a branch", position_};
  if (!goal.is_callable()) throw Obstacle{"it calls a goal that is known only at run time", position_};
  check_size();

  const size_t trail = bindings_.mark();
  const size_t nodes = sequence_.nodes.size();
  const std::vector<SortKey> keys = sequence_.keys;
  const auto emitted = [&] { return std::span(sequence_.nodes).subspan(nodes); };
  const auto back_out = [&] {
    bindings_.undo(trail);
    sequence_.nodes.resize(nodes);
    sequence_.keys = keys;
  };
  // The cuts in these belong to the clause, so they cannot be handed over alone.
  const bool transparent =
      goal.is(","_atom, 2) || goal.is(";"_atom, 2) || goal.is("->"_atom, 2) || goal.is("*->"_atom, 2);
  try {
    const bool may_succeed = dispatch(goal);
    const auto buries_prolog = [](const Node& node) { return !node.is<op::Prolog>() && contains<op::Prolog>(node); };
    const auto reads = [](const Node& node) {
      return contains(node, [](const Node& next) {
        const auto* facts = next.as<op::Facts>();
        return next.is<op::Scan>() || (facts != nullptr && (!facts->rows || facts->stored));
      });
    };
    if (transparent || std::ranges::none_of(emitted(), buries_prolog) || std::ranges::any_of(emitted(), reads)) {
      return may_succeed;
    }
    back_out();
    return is_pure_prolog(goal) ? prolog(goal) : dispatch(goal);
  } catch (Obstacle& obstacle) {
    if (obstacle.position == kNowhere) obstacle.position = position_;
    back_out();
    if (transparent) throw;
    obstacle.is_beyond_prolog = obstacle.is_beyond_prolog || !is_pure_prolog(goal);
    if (obstacle.is_beyond_prolog) throw;
  }
  return prolog(goal);
}

// Clauses come linked, but a goal may have been passed as a term, or have waited for its arguments.
std::optional<Term> Unfolder::linked(Term goal) {
  if (goal.is(":"_atom, 2) || is_built_in_form(goal, symbols_)) goal = bindings_.resolve(goal);
  const std::optional<Term> plain =
      rules_.resolver.linker().link_goal(goal, {arena_, [&] { return bindings_.fresh(); }});
  if (plain) bindings_.pin(goal);
  return plain;
}

bool Unfolder::dispatch(Term goal) {
  try {
    if (const std::optional<Term> plain = linked(goal)) return this->goal(*plain);
    if (const auto found = rules_.resolver.table_goal(goal)) return table(*found);
  } catch (const Stopped&) {
    throw;
  } catch (const Failure& failure) {
    throw Obstacle{failure.what()};
  }
  const Predicate* defined = rules_.resolver.predicate(goal.key());
  if (defined != nullptr && rules_.graph.evaluation(goal.key()) != Evaluation::TopDown) return fixpoint_call(goal);
  if (rules_.graph.is_dynamic(goal.key())) {
    read_dynamic(goal.key());
    RelationRef rows = rules_.facts.ground_facts(goal.key());
    if (!rows) throw Obstacle{write_key(goal.key(), symbols_) + " is dynamic, and is not all ground facts"};
    if (request_.follows_dynamic) return stored_facts(goal, std::move(rows));
    return facts(goal.arguments(), std::move(rows), write_key(goal.key(), symbols_));
  }
  if (defined != nullptr) return predicate(*defined, goal);
  if (const auto done = control(goal)) return *done;
  if (const auto done = solution_set(goal)) return *done;
  if (const auto done = builtin(goal)) return *done;
  if (is_pure_prolog(goal)) return prolog(goal);
  if (update_entry(goal, symbols_)) throw Obstacle{"it has updates"};
  const auto library = rules_.resolver.library().find(goal.key());
  throw Obstacle{write_key(goal.key(), symbols_) +
                 (library && library->has_effects ? " has side effects" : " cannot be unfolded")};
}

}  // namespace dbcall
