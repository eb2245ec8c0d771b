#include "session/why/silence.hpp"

namespace dbcall::why {

Silence::Silence(GoalContext& context, const Reach& reach)
    : runtime_(context.runtime()), put_question_{runtime_.symbols.atom("$put_question"), 6} {
  TermArena arena;
  for (const Predicate* predicate : reach.predicates) {
    if (context.graph().evaluation(predicate->key) == Evaluation::Forward &&
        context.graph().traits(tabling::open_call(predicate->key, arena)).asks)
      asking_.push_back(predicate->key);
  }
  const PredicateKey refusal = runtime_.scratch.reserve(put_question_.arity);
  runtime_.machine.define_foreign(refusal, [this](Row /*arguments*/) {
    has_refused_ = true;
    return Reply{};
  });
  runtime_.machine.redirect(put_question_, refusal);
}

Silence::~Silence() {
  runtime_.machine.redirect(put_question_, std::nullopt);
  if (!has_refused_) return;
  for (const PredicateKey key : asking_) runtime_.conclusions.drop(key);
}

}  // namespace dbcall::why
