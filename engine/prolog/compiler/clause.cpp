#include "core/comparison.hpp"
#include "core/numbers/arithmetic.hpp"
#include "engine/prolog/compiler/compiler.hpp"
#include "engine/prolog/compiler/term_writer.hpp"

namespace dbcall::prolog {
namespace {

using Kind = Step::Kind;
using Held = TermWriter::Held;

uint64_t outcomes_of(Comparison comparison) {
  switch (comparison) {
    case Comparison::Equal: return kEqual;
    case Comparison::NotEqual: return kLess | kGreater;
    case Comparison::Less: return kLess;
    case Comparison::LessOrEqual: return kLess | kEqual;
    case Comparison::Greater: return kGreater;
    default: return kGreater | kEqual;
  }
}

// The tags for which a type test holds, if the tag decides.
std::optional<uint64_t> tags_of(Term goal) {
  constexpr uint64_t kVariable = 1U << Cell::kReference;
  constexpr uint64_t kCompound = 1U << Cell::kStructure | 1U << Cell::kPair;
  if (goal.is("var"_atom, 1)) return kVariable;
  if (goal.is("nonvar"_atom, 1)) return ~kVariable;
  if (goal.is("compound"_atom, 1)) return kCompound;
  if (goal.is("atomic"_atom, 1)) return ~(kVariable | kCompound);
  return std::nullopt;
}

class ClauseWriter {
 public:
  ClauseWriter(Code& code, std::span<const Step> steps, const VariablePlan& plan, Heap& heap)
      : code_(code), steps_(steps), plan_(plan), symbols_(heap.symbols()), out_(code), terms_(code, out_, plan, heap) {}

  void write(std::span<const Term> head) {
    if (plan_.needs_frame) out_.emit({Op::Allocate, plan_.slot_count});
    terms_.match_head(head);
    for (; step_ < steps_.size(); ++step_) {
      terms_.at_step(step_);
      write(steps_[step_]);
    }
    out_.finish();
  }

 private:
  struct Disjunction {
    const Step* open;
    uint32_t begin;  // of the current alternative
  };

  Site* site(Position position) { return &code_.sites.emplace_front(Site{&code_, position, step_}); }

  template <typename Operation>
  Site* arithmetic_site(Operation operation, Term left, Term right) {
    Site* made = site(steps_[step_].goal.position);
    made->operation = static_cast<uint8_t>(operation);
    if (left.is_variable()) made->operands[0] = {left.head.index(), left.position};
    if (right.is_variable()) made->operands[1] = {right.head.index(), right.position};
    return made;
  }

  // The engine remembers the entry's choice point until the first call, so a cut before that needs no variable.
  bool is_unsaved_entry(Term mark) const {
    return mark.head == steps_[0].goal.head && plan_.variables[mark.head.index()].slot == VariablePlan::kNone;
  }

  void leave() {
    if (plan_.needs_frame) out_.emit({Op::Deallocate});
  }

  void write(const Step& step) {
    switch (step.kind) {
      case Kind::Call:
      case Kind::LastCall:
        terms_.load_call(step.goal.arguments());
        if (step.kind == Kind::LastCall) leave();
        return out_.emit({step.kind == Kind::Call ? Op::Call : Op::Execute, step.procedure, site(step.goal.position)});
      case Kind::Builtin: return write_builtin(step);
      case Kind::Proceed: leave(); return out_.emit({Op::Proceed});
      case Kind::Fail: return out_.emit({Op::Fail});
      case Kind::MarkEntry: return write_mark(Op::MarkEntry, step.goal);
      case Kind::MarkChoice: return write_mark(Op::MarkChoice, step.goal);
      case Kind::Cut: return write_cut(Op::Cut, step.goal);
      case Kind::Commit: return write_cut(Op::Commit, step.goal);
      case Kind::SoftCut: return write_cut(Op::SoftCut, step.goal);
      case Kind::Open: return write_open(step);
      case Kind::Begin:
        open_.back().begin = step_;
        terms_.enter_alternative();
        if (!step.has_choice) return;
        out_.emit({Op::Branch});
        return out_.emit_target(step.label);
      case Kind::End: return write_end(step);
      case Kind::Close: open_.pop_back(); return out_.place(step.label);
    }
  }

  void write_mark(Op op, Term mark) {
    if (is_unsaved_entry(mark) || plan_.variables[mark.head.index()].occurrences == 1) return;
    const Held held = terms_.destination(mark);
    out_.emit({op, held.at});
    terms_.deliver(held, mark);
  }

  void write_cut(Op op, Term mark) {
    if (is_unsaved_entry(mark)) return out_.emit({Op::CutToEntry, site(mark.position)});
    const Held held = terms_.hold(mark);
    out_.emit({op, held.at});
    if (op != Op::SoftCut) out_.emit({site(mark.position)});
    terms_.release(held);
  }

  void write_open(const Step& step) {
    open_.push_back({&step, step_});
    const auto shared = plan_.made_before.find(step_);
    if (shared == plan_.made_before.end()) return;
    for (const uint32_t variable : shared->second) terms_.make_variable(variable);
  }

  void write_end(const Step& step) {
    terms_.leave_alternative();
    if (step.label == Assembler::kFail) return;
    if (!open_.back().open->is_last) {
      out_.emit({Op::Jump});
      out_.emit_target(open_.back().open->label);
    }
    if (step.has_choice) {
      Site* waiting = site(kNowhere);
      waiting->step = open_.back().begin;
      out_.emit({waiting});
    }
    out_.place(step.label);
    if (step.has_choice) out_.emit({Op::DropChoice});
  }

  void write_builtin(const Step& step) {
    const Term goal = step.goal;
    if (goal.is("="_atom, 2)) return terms_.unify(goal[0], goal[1]);
    if (goal.is("is"_atom, 2)) return write_is(goal[0], goal[1]);
    if (const std::optional<uint64_t> tags = tags_of(goal)) {
      const Held held = terms_.hold(goal[0]);
      out_.emit({Op::TestTag, held.at, *tags});
      out_.emit_target(step.label);
      return terms_.release(held);
    }
    const auto comparison = goal.arity == 2 ? find_comparison(symbols_.text(goal.head)) : std::nullopt;
    if (comparison && is_arithmetic(*comparison)) return write_comparison(*comparison, step);
    if (comparison == Comparison::Same || comparison == Comparison::Different) {
      const Held left = terms_.hold(goal[0]);
      const Held right = terms_.hold(goal[1]);
      out_.emit({Op::TestSame, left.at, right.at, comparison == Comparison::Same});
      terms_.release(left);
      terms_.release(right);
    } else {
      out_.emit({Op::RunBuiltin, step.procedure->listing->builtin, terms_.load_builtin(goal.arguments())});
    }
    out_.emit_target(step.label);
    out_.emit({site(goal.position)});
  }

  void write_comparison(Comparison comparison, const Step& step) {
    const Term goal = step.goal;
    const Held left = operand(goal[0]);
    if (goal[1].head.is_small_integer()) {
      out_.emit({Op::CompareConstant, left.at, Cell(goal[1].head)});
    } else {
      const Held right = operand(goal[1]);
      out_.emit({Op::Compare, left.at, right.at});
      terms_.release(right);
    }
    terms_.release(left);
    out_.emit({outcomes_of(comparison)});
    out_.emit_target(step.label);
    out_.emit({arithmetic_site(comparison, goal[0], goal[1])});
  }

  std::optional<Function> function_of(Term term) const {
    if (!term.is_compound() || !term.is_callable() || term.arity > 2) return std::nullopt;
    return find_function(symbols_.text(term.head), term.arity);
  }

  void write_is(Term result, Term expression) {
    if (function_of(expression)) return terms_.deliver(operand(expression, result), result);
    const Held value = terms_.hold(expression);
    terms_.release(value);
    const Held held = terms_.destination(result);
    out_.emit({Op::Apply, held.at, value.at, value.at, arithmetic_site(Function::Identity, expression, {})});
    terms_.deliver(held, result);
  }

  // Computes the functions that are written out. Any other term is left for the instruction that takes it.
  Held operand(Term expression, Term result = {}) {
    struct Application {
      Term term;
      Function function;
      uint32_t next = 0;
    };
    std::vector<Application> open;
    std::vector<Held> values;
    const auto visit = [&](Term term) {
      if (const std::optional<Function> function = function_of(term)) {
        open.push_back({term, *function});
      } else {
        values.push_back(terms_.hold(term));
      }
    };
    visit(expression);
    while (!open.empty()) {
      auto& [term, function, next] = open.back();
      const bool has_constant = (function == Function::Add || function == Function::Subtract) && term.arity == 2 &&
                                term[1].head.is_small_integer();
      if (next < (has_constant ? 1 : term.arity)) {
        visit(term[next++]);
        continue;
      }
      const Held left = values[values.size() - next];
      const Word right = has_constant ? Word(Cell(term[1].head)) : Word(values.back().at);
      for (; next > 0; --next, values.pop_back()) terms_.release(values.back());
      values.push_back(open.size() == 1 ? terms_.destination(result) : terms_.scratch());
      out_.emit({instruction_for(function, has_constant), values.back().at, left.at, right,
                 arithmetic_site(function, term[0], term[term.arity - 1])});
      open.pop_back();
    }
    return values.back();
  }

  static Op instruction_for(Function function, bool has_constant) {
    if (function == Function::Add) return has_constant ? Op::AddConstant : Op::Add;
    if (function == Function::Subtract) return has_constant ? Op::SubtractConstant : Op::Subtract;
    return Op::Apply;
  }

  Code& code_;
  std::span<const Step> steps_;
  const VariablePlan& plan_;
  Symbols& symbols_;
  Assembler out_;
  TermWriter terms_;
  uint32_t step_ = 0;
  std::vector<Disjunction> open_;
};

}  // namespace

std::shared_ptr<Code> compile_clause(const WrittenClause& source, const Procedure& owner, Database& database,
                                     Heap& heap) {
  TermArena arena;
  std::vector<PassedGoal> passed;
  const auto compile = [&](Code& code, std::span<const Term> head, Term body) {
    heap.poll();
    code.owner = &owner;
    code.arity = static_cast<uint32_t>(head.size());
    uint32_t variable_count = source.variable_count;
    const std::vector<Step> steps = lay_out(body, owner.in_library, variable_count, database, arena, passed);
    const VariablePlan plan = plan_variables(head, steps, variable_count);
    ClauseWriter(code, steps, plan, heap).write(head);
  };
  auto clause = std::make_shared<Code>();
  compile(*clause, source.terms[0].arguments(), source.terms[1]);
  while (!passed.empty()) {
    const PassedGoal goal = passed.back();
    passed.pop_back();
    Code& code = *clause->goals.emplace_back(std::make_unique<Code>());
    code.goal_number = goal.number;
    compile(code, goal.variables, goal.body);
  }
  return clause;
}

}  // namespace dbcall::prolog
