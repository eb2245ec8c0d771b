#include "frontend/loading/grammar_rules.hpp"

#include <array>

namespace dbcall {
namespace {

class Translator {
 public:
  Translator(Position position, uint32_t& variable_count, Symbols& symbols, TermArena& arena)
      : position_(position), variable_count_(variable_count), symbols_(symbols), arena_(arena) {}

  Term fresh() { return Term::variable(variable_count_++, position_); }

  Term body(Term source, Term before, Term after) {
    Term goal;
    tasks_.push_back({&goal, source, before, after});
    while (!tasks_.empty()) {
      const Task task = tasks_.back();
      tasks_.pop_back();
      *task.goal = translate(task.source, task.before, task.after);
    }
    return goal;
  }

  Term non_terminal(Term source, Term before, Term after) {
    if (source.is(":"_atom, 2) && source[1].is_callable() && !source[1].is(":"_atom, 2)) {
      return arena_.make(source.head, {source[0], extended(source[1], before, after)}, source.position);
    }
    return extended(source, before, after);
  }

  Term terminals(Term list, Term before, Term after) {
    const std::optional<std::vector<Term>> items = items_of(list);
    if (!items) throw Failure("the terminals of a grammar rule must be a proper list", list.position);
    return unify(before, arena_.list(*items, after), list.position);
  }

 private:
  struct Task {
    Term* goal;
    Term source;
    Term before;
    Term after;
  };

  Term extended(Term source, Term before, Term after) {
    if (!source.is_callable() || source.is(kListCell, 2)) {
      throw Failure("expected the name of a grammar rule", source.position, "Terminals go in a list, such as [1].");
    }
    return arena_.extended(source, std::array{before, after});
  }

  Term unify(Term left, Term right, Position position) { return arena_.make("="_atom, {left, right}, position); }

  Term consuming_nothing(Term goal, Term before, Term after) {
    return arena_.make(","_atom, {goal, unify(before, after, goal.position)}, goal.position);
  }

  Term translate(Term source, Term before, Term after) {
    if (source.is_variable()) return arena_.make(symbols_.atom("phrase"), {source, before, after}, source.position);
    const bool is_choice = source.is(";"_atom, 2) || source.is("|"_atom, 2);
    if (is_choice || source.is(","_atom, 2) || source.is("->"_atom, 2) || source.is("*->"_atom, 2)) {
      const std::span<Term> parts = arena_.allocate(2);
      const Term middle = is_choice ? after : fresh();
      tasks_.push_back({&parts[1], source[1], is_choice ? before : middle, after});
      tasks_.push_back({parts.data(), source[0], before, middle});
      return {is_choice ? ";"_atom : source.head, parts.data(), 2, source.position};
    }
    if (source.is("\\+"_atom, 1)) {
      Term* negated = arena_.allocate(1).data();
      tasks_.push_back({negated, source[0], before, fresh()});
      return consuming_nothing({source.head, negated, 1, source.position}, before, after);
    }
    if (source.is("{}"_atom, 0)) return unify(before, after, source.position);
    if (source.is("{}"_atom, 1)) return consuming_nothing(source[0], before, after);
    if (source.is("!"_atom, 0)) return consuming_nothing(source, before, after);
    if (source.is(kListCell, 2) || source.head.is_empty_list()) return terminals(source, before, after);
    return non_terminal(source, before, after);
  }

  Position position_;  // for errors about the variables that it adds
  uint32_t& variable_count_;
  Symbols& symbols_;
  TermArena& arena_;
  std::vector<Task> tasks_;
};

}  // namespace

Term translate_grammar_rule(Term rule, uint32_t& variable_count, Symbols& symbols, TermArena& arena) {
  Translator translator(rule.position, variable_count, symbols, arena);
  const Term before = translator.fresh();
  const Term after = translator.fresh();
  const bool pushes_back = rule[0].is(","_atom, 2);
  const Term head = translator.non_terminal(pushes_back ? rule[0][0] : rule[0], before, after);
  const Term rest = pushes_back ? translator.fresh() : after;
  Term body = translator.body(rule[1], before, rest);
  if (pushes_back) body = arena.make(","_atom, {body, translator.terminals(rule[0][1], after, rest)}, body.position);
  return arena.make(":-"_atom, {head, body}, rule.position);
}

Term translate_grammar_body(Term body, Term before, Term after, uint32_t& variable_count, Symbols& symbols,
                            TermArena& arena) {
  return Translator(body.position, variable_count, symbols, arena).body(body, before, after);
}

}  // namespace dbcall
