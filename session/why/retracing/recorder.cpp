#include "session/why/retracing/recorder.hpp"

#include "core/sequences.hpp"
#include "engine/prolog/update_sink.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall::why {
namespace {

// While it lives, predicates run as copies whose clauses end in a note of their variables.
class Recording {
 public:
  Recording(GoalContext& context, Rulebook& rules, Derivations& derivations)
      : context_(context), runtime_(context.runtime()), rules_(rules), derivations_(derivations) {}
  ~Recording() {
    for (const Predicate& copy : copies_) runtime_.machine.redirect(copy.key, std::nullopt);
  }
  Recording(const Recording&) = delete;
  Recording& operator=(const Recording&) = delete;

  void record(PredicateKey key) {
    Predicate& copy = copies_.emplace_back(Predicate{key});
    const PredicateKey plain = runtime_.scratch.reserve(key.arity);
    for (const Body* body : rules_.clauses(key)) {
      TermArena& arena = rules_.arena();
      const Term goal = arena.make(","_atom, {conjunction_of(body->parts, arena), note_of(*body)});
      copy.clauses.push_back({body->head, goal, body->width, body->names});
      runtime_.scratch.add_clause(plain, body->head.arguments(), goal, body->names);
    }
    runtime_.machine.redirect(key, plain);
    context_.top_down(true).recouple(copy);
  }

 private:
  Term note_of(const Body& body) {
    const PredicateKey note = runtime_.scratch.define_foreign(body.width, [this, &body](Row values) {
      for (const Value value : values) runtime_.symbols.pin(value);
      Bindings bindings(values.begin(), values.end());
      const Value head = canonical(instance(body.head, bindings, runtime_.symbols), runtime_.symbols);
      derivations_.try_emplace(head, Derived{{&body, std::move(bindings)}});
      return one_solution(tabling::variable_count(values, runtime_.symbols));
    });
    return rules_.arena().make(note.name, first_variable_terms(body.width));
  }

  GoalContext& context_;
  Runtime& runtime_;
  Rulebook& rules_;
  Derivations& derivations_;
  std::deque<Predicate> copies_;
};

// An explanation changes nothing.
class Ignoring final : public UpdateSink {
 public:
  explicit Ignoring(Symbols& symbols) : symbols_(symbols) {}

  void take(Row /*entry*/) override {}
  Value perform(Row entry) override {
    const UpdateForm form = UpdateForm::of(entry[0], symbols_);
    if (form.kind == UpdateForm::Kind::Reject) throw Failure("this rejects the goal's transaction", form.position);
    throw Failure("why cannot follow transaction/1, since its steps read what the earlier ones write", form.position,
                  "Ask about one step, or run the goal with --dry-run.");
  }

 private:
  Symbols& symbols_;
};

}  // namespace

std::vector<Bindings> run_recorded(GoalContext& context, Rulebook& rules, const Body& goal, const Reach& reach,
                                   Derivations& derivations) {
  Runtime& runtime = context.runtime();
  Recording recording(context, rules, derivations);
  for (const Predicate* predicate : reach.predicates) {
    CallGraph& graph = context.graph();
    if (graph.evaluation(predicate->key) != Evaluation::TopDown || graph.is_dynamic(predicate->key)) continue;
    const Traits traits = graph.traits(tabling::open_call(predicate->key, rules.arena()));
    if (traits.has_effects || traits.calls_unknown || !traits.dynamic_predicates.empty())
      recording.record(predicate->key);
  }
  std::vector<std::string_view> names = goal.names;
  names.resize(goal.width, "_");
  const PredicateKey key = context.top_down(true).define(conjunction_of(goal.parts, rules.arena()),
                                                         first_numbers<uint32_t>(goal.width), names, context.culprit);
  std::vector<Bindings> solutions;
  Ignoring updates(runtime.symbols);
  runtime.machine.solve_updating(key, free_arguments(goal.width), updates, [&](Row values) {
    for (const Value value : values) runtime.symbols.pin(value);
    solutions.emplace_back(values.begin(), values.end());
    return true;
  });
  return solutions;
}

}  // namespace dbcall::why
