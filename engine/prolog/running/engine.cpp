// Starts and ends runs, which nest when a foreign predicate solves a goal or a cut cleans up.
#include "engine/prolog/running/engine.hpp"

#include "engine/prolog/terms/temporaries.hpp"

namespace dbcall::prolog {
namespace {

// Returning here ends a run. Its site is null.
constexpr Word kSucceededCode[] = {Word(), Op::Succeeded};
constexpr Word kExhaustedCode[] = {Op::Exhausted};

}  // namespace

Engine::Engine(Symbols& symbols, Operators& operators, Limits& limits, Host& host)
    : Context(symbols, operators, limits, host),
      continuation_(kSucceededCode + 1),
      at_(kSucceededCode),
      reclaim_at_(kFewestTemporaryBytes),
      registers_(limits, Region::Grows::Up),
      stack_(limits, Region::Grows::Down),
      choices_(limits, Region::Grows::Up),
      database_(*this),
      goal_name_(symbols.atom("$goal")) {
  x_ = registers_.origin<Cell>();
  frame_ = new (stack_.origin<Frame>() - 1) Frame{nullptr, continuation_};
  stack_limit_ = stack_.limit<Cell>();
  choice_ = newest_held_ = choices_.origin<Choice>();
  *choice_ = {kExhaustedCode, frame_, continuation_, top_, trail_top_, frame_->slots(), 0};
  choice_limit_ = choices_.limit<Choice>() - 2;
  plan_collection();
}

// Leaves the machine as it found it, however the run ends.
class Engine::Run {
 public:
  explicit Run(Engine& engine)
      : engine_(engine),
        temporaries_(engine.symbols_, true),
        x_(engine.x_),
        frame_(engine.frame_),
        continuation_(engine.continuation_),
        at_(engine.at_),
        choice_(engine.choice_),
        barrier_(engine.barrier_),
        top_(engine.top_),
        collect_at_(engine.collect_at_),
        trail_top_(engine.trail_top_),
        running_(engine.running_),
        last_meta_call_(engine.last_meta_call_),
        bags_(engine.bags_.size()),
        outputs_(engine.outputs_.size()) {
    if (barrier_ == nullptr) {
      engine.native_stack_.start();
    } else if (engine.native_stack_.is_low()) {
      throw Failure("calls are nested too deeply in " + engine.culprit(), engine.position(),
                    "They fill the stack of this thread. For the command, ulimit -s sets its size.");
    } else {
      engine.x_ += engine.database_.registers();
    }
    engine.running_ = nullptr;
    engine.last_meta_call_ = kNowhere;
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  // The cells that exist by now stay where they are, and their bindings are undone at the end.
  void start() {
    Engine& e = engine_;
    e.registers_.grant((e.x_ - e.registers_.origin<Cell>()) * sizeof(Cell));
    e.push_choice(kExhaustedCode, 0, 1);
    e.choice_->saved[0] = Word(at_).cell();  // keeps the caller's code
    e.barrier_ = e.choice_;
    e.continuation_ = kSucceededCode + 1;
    e.at_ = kSucceededCode;
    barrier_top_ = e.top_;
  }

  ~Run() {
    Engine& e = engine_;
    while (e.newest_held_ > choice_) e.drop_held();
    e.undo_to(trail_top_);
    // nb_setarg/3 may have hung a new term on one of the outer run's.
    const bool keeps_terms = barrier_ != nullptr && barrier_top_ != nullptr && choice_[1].heap_top != barrier_top_;
    e.top_ = keeps_terms ? choice_[1].heap_top : top_;
    e.pop_to(choice_);
    e.x_ = x_;
    e.frame_ = frame_;
    e.continuation_ = continuation_;
    e.at_ = at_;
    e.barrier_ = barrier_;
    e.running_ = running_;
    e.last_meta_call_ = last_meta_call_;
    e.unbound_ = nullptr;
    e.unknown_goal_ = Value::null();
    e.collect_at_ = collect_at_;
    e.attention_ = std::min(e.attention_, collect_at_);
    while (e.bags_.size() > bags_) e.bags_.pop_back();
    while (e.outputs_.size() > outputs_) e.outputs_.pop_back();
    if (barrier_ == nullptr) give_memory_back();
  }

 private:
  void give_memory_back() {
    Engine& e = engine_;
    for (Region* region : {&e.heap_, &e.trail_, &e.stack_, &e.choices_}) region->trim(0);
    e.limit_ = e.heap_.limit<Cell>();
    e.stack_limit_ = e.stack_.limit<Cell>();
    e.choice_limit_ = e.choices_.limit<Choice>() - 2;
  }

  Engine& engine_;
  Temporaries temporaries_;
  Cell* x_;
  Frame* frame_;
  const Word* continuation_;
  const Word* at_;
  Choice* choice_;
  Choice* barrier_;
  Cell* top_;
  Cell* collect_at_;
  Cell* barrier_top_ = nullptr;
  TrailEntry* trail_top_;
  const Builtin* running_;
  Position last_meta_call_;
  size_t bags_;
  size_t outputs_;
};

void Engine::solve(PredicateKey key, Row arguments, const std::function<bool(Row)>& on_solution) {
  const Procedure& procedure = database_.user(key);
  Run scope(*this);
  try {
    poll();
    std::vector<Cell> variables;
    for (size_t i = 0; i < arguments.size(); ++i) x_[i] = from_value(arguments[i], variables);
    scope.start();
    if (top_ >= attention_) safe_point(arguments.size());
    std::vector<Value> row;
    std::vector<Cell> unbound;
    for (const Word* p = procedure.entry; run(p); p = kFailCode) {
      row.clear();
      unbound.clear();
      to_values(variables, row, unbound);
      const Temporaries outside(symbols_, false);
      if (!on_solution(row)) break;
    }
    cut_to(barrier_);
  } catch (const CyclicTerm&) {
    throw UncaughtBall("the answer holds a cyclic term", kNowhere,
                       "A variable was unified with a term that contains it.");
  } catch (const LimitReached&) {
    stop();
  } catch (const std::bad_alloc&) {
    stop();
  }
}

bool Engine::run(const Word* p) {
  std::optional<Cell> ball;
  std::optional<Problem> described;
  while (true) {
    try {
      if (ball) p = unwind(*std::exchange(ball, std::nullopt), described ? &*described : nullptr);
      described.reset();
      return dispatch(p);
    } catch (const Thrown& thrown) {
      ball = thrown.ball;
    } catch (const ValueError& error) {
      ball = error_term(error);
    } catch (const CyclicTerm&) {
      ball = error_term(make("representation_error", {atom("acyclic_term")}));
    } catch (const EscapedBall& escaped) {
      if (escaped.run == barrier_) throw;
      ball = *restore(escaped.stored);
      described = escaped.problem();
    }
  }
}

bool Engine::run_apart(Cell goal) {
  Run scope(*this);
  scope.start();
  x_[0] = goal;
  if (!run(database_.library({"call"_atom, 1}).entry)) return false;
  cut_to(barrier_);
  return true;
}

void Engine::hold(Reply reply) {
  held_.push_back({choice_, std::move(reply)});
  newest_held_ = choice_;
}

void Engine::drop_held() {
  held_.pop_back();
  newest_held_ = held_.empty() ? choices_.origin<Choice>() : held_.back().choice;
}

void Engine::cut_held(Choice* to, bool is_unwinding) {
  while (newest_held_ > to) {
    Choice* choice = newest_held_;
    drop_held();
    pop_to(choice - 1);
    if (choice->alternative != kCleanupCode) continue;
    try {
      run_apart(choice->saved[0]);
    } catch (const EscapedBall&) {
      if (!is_unwinding) throw;  // the first exception wins
    }
  }
}

bool Engine::leave_cleanup(Cell mark) {
  if (choice_ != choice_of(mark) || choice_->alternative != kCleanupCode) return false;
  drop_held();
  pop_to(choice_ - 1);
  return true;
}

void Engine::grow_stack(const void* to) {
  stack_.grant(stack_.origin<const char>() - static_cast<const char*>(to));
  stack_limit_ = stack_.limit<Cell>();
}

void Engine::grow_choices() {
  choices_.grant((choice_ + 4 - choices_.origin<Choice>()) * sizeof(Choice));
  choice_limit_ = choices_.limit<Choice>() - 2;
}

void Engine::stop() {
  // A stack can run out of address space before the process runs out of memory.
  if (!limits_.should_stop()) limits_.can_grow(limits_.memory_limit() + 1);
  limits_.stop(culprit());
}

void Engine::assign_for_good(Cell* cell, Cell value) {
  *cell = value;
  if (value.is_atomic()) return;
  for (Choice* choice = choice_; choice->heap_top > cell; --choice) choice->heap_top = top_;
  choice_top_ = choice_->heap_top;
}

void Engine::open_bag() { bags_.push_back({choice_, proof_log_.size()}); }

void Engine::add_to_bag(Cell item) {
  if (bags_.empty()) return;
  Bag& bag = bags_.back();
  if (bag.updates != proof_log_.size()) refuse_updates("findall/3 or an aggregate");
  const size_t pair = bag.cells.size();
  const Cell roots[] = {item, Value::empty_list()};
  store(roots, bag.cells);
  if (pair > 0) bag.cells[bag.tail] = Cell::from_bits(pair * sizeof(Cell) + Cell::kPair);
  bag.tail = pair + 1;
}

Cell Engine::close_bag(Cell tail) {
  if (bags_.empty()) return tail;
  const Bag bag = std::move(bags_.back());
  bags_.pop_back();
  if (bag.cells.empty()) return tail;
  Cell* cells = restore(bag.cells);
  cells[bag.tail] = tail;
  return Cell::pair(cells);
}

}  // namespace dbcall::prolog
