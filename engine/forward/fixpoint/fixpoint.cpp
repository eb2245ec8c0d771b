#include "engine/forward/fixpoint/fixpoint.hpp"

#include "core/progress.hpp"

namespace dbcall {
namespace {

// Fewer changed rows than this are not worth waking another thread for.
constexpr size_t kFewestParallelRows = 2048;
constexpr size_t kTasksPerThread = 16;
constexpr size_t kMostDeferredRows = size_t{1} << 20;
constexpr size_t kGrowthBeforeNewPlan = 8;

}  // namespace

Fixpoint::Fixpoint(const RuleSet& rules, Runtime& runtime, double spent)
    : rules_(rules),
      runtime_(runtime),
      facts_(std::make_shared<DerivedFacts>(rules, runtime.symbols)),
      planner_(rules, facts_->relations, facts_->dictionary, runtime),
      queues_(runtime.workers.size()) {
  planner_.spend(spent);
  for (const Rule& rule : rules.rules) {
    has_two_atoms_ |= atoms_of(rule).size() > 1;
    for (const RuleChange& change : changes_of(rule)) terms_.push_back({change});
  }
}

bool Fixpoint::run(const Relation& seeds, const GoesOn& goes_on) {
  if (!std::exchange(has_started_, true)) {
    for (const Rule& rule : rules_.rules) {
      if (atoms_of(rule).empty()) start(rule);
    }
  }
  if (changed_rows_ > 0) run_round();
  if (rules_.seeds) facts_->insert(*rules_.seeds, free_arguments(seeds.width()), seeds);
  while (advance()) {
    if (!goes_on(*facts_)) return false;
    run_round();
  }
  return true;
}

// A rule with no atom is an ordinary plan.
void Fixpoint::start(const Rule& rule) {
  const Layout variables = variables_in(rule.head).list();
  std::vector<Value> head = rule.head;
  for (Value& operand : head) {
    if (operand.is_variable()) operand = Value::variable(static_cast<Var>(columns_of({operand.index()}, variables)[0]));
  }
  const bool counts = rules_.relations[rule.relation].keeps == DerivedRelation::Keeps::Proofs ||
                      gives_whole_rows(rule.body.root, variables);
  const Setting setting{runtime_, {}, {}, variables, counts, static_cast<Var>(rule.body.names.size())};
  compile(rule.body.root, setting)->run(one_empty_row(), [&](const Relation& rows) {
    return facts_->insert(rule.relation, head, rows), true;
  });
}

template <typename Work>
void Fixpoint::share(bool may_be_much, Work work) {
  if (!may_be_much || changed_rows_ < kFewestParallelRows) return work(0, 1);
  runtime_.workers.run([&](size_t thread) { work(thread, runtime_.workers.size()); });
}

// Whether the last round changed anything.
bool Fixpoint::advance() {
  runtime_.limits.check({});
  const bool has_index = std::ranges::any_of(facts_->relations, &DerivedRows::index_count);
  share(has_two_atoms_, [&](size_t thread, size_t threads) {
    for (DerivedRows& rows : facts_->relations) rows.advance(thread, threads);
  });
  changed_rows_ = 0;
  for (DerivedRows& rows : facts_->relations) {
    rows.sum_up();
    changed_rows_ += rows.change_size();
  }
  ProgressCounts& progress = runtime_.limits.progress();
  tally(progress.round, 1);
  tally(progress.facts_derived, changed_rows_);
  share(has_index, [&](size_t thread, size_t threads) {
    size_t counted = 0;
    for (DerivedRows& rows : facts_->relations) {
      for (size_t index = 0; index < rows.index_count(); ++index) {
        if (counted++ % threads == thread) rows.update_index(index);
      }
    }
  });
  return changed_rows_ > 0;
}

// Null if the term can derive nothing in this round, so that no index is made for it.
Join* Fixpoint::join_for(Term& term) {
  const std::vector<Node>& steps = term.change.rule->steps();
  size_t rows = 0;
  for (size_t step = 0; step < steps.size(); ++step) {
    const auto* atom = as_atom(steps[step]);
    if (atom == nullptr) continue;
    const DerivedRows& read = facts_->relations[*atom->relation];
    const Moment moment = term.change.moment_of(step);
    const bool is_all_new = read.size() == read.change_size() && !read.relation().keeps_best();
    if (moment == Moment::Change ? read.change_size() == 0
                                 : read.size() == 0 || (moment == Moment::Before && is_all_new))
      return nullptr;
    rows += read.size();
  }
  if (rows > term.planned_for * kGrowthBeforeNewPlan) {
    term.planned_for = rows;
    if (std::vector<size_t> order = planner_.order(term.change); order != term.order) {
      term.join = planner_.plan(term.change, order);
      term.order = std::move(order);
    }
  }
  return term.join.get();
}

void Fixpoint::run_round() {
  const size_t threads = queues_.size();
  readers_.resize(facts_->relations.size());
  for (std::vector<Join*>& joins : readers_) joins.clear();
  for (Term& term : terms_) {
    if (Join* join = join_for(term)) readers_[term.change.relation()].push_back(join);
  }
  const size_t task_pieces = 1 + changed_rows_ / (threads * kTasksPerThread * Change::kPieceRows / 2);
  for (Queue& queue : queues_) {
    queue.tasks.clear();
    queue.next = 0;
  }
  for (size_t relation = 0; relation < readers_.size(); ++relation) {
    const DerivedRows& changed = facts_->relations[relation];
    each_shard(changed.changed_shards(), [&](size_t shard) {
      Change& change = changed.change(shard);
      for (size_t begin = 0; begin < change.pieces(); begin += task_pieces)
        queues_[owner_of(shard, threads)].tasks.push_back(
            {&readers_[relation], &change, begin, std::min(change.pieces(), begin + task_pieces)});
    });
  }
  run_tasks(threads > 1 && changed_rows_ >= kFewestParallelRows);
}

// Returns how many rows it had to defer.
size_t Fixpoint::run_task(const Task& task, size_t thread, bool is_alone) {
  size_t deferred = 0;
  for (size_t piece = task.begin; piece < task.end; ++piece) {
    const auto run_joins = [&](const CodeRows& rows, bool are_blocks) {
      for (Join* join : *task.joins)
        deferred += join->takes_blocks == are_blocks ? join->run(rows, thread, is_alone) : 0;
    };
    run_joins(task.change->blocks(piece), true);
    if (!std::ranges::all_of(*task.joins, &Join::takes_blocks))
      task.change->read(piece, [&](const CodeRows& rows) { run_joins(rows, false); });
    task.change->release(piece);
  }
  return deferred;
}

// A thread works through its own queue, and then helps with the others.
void Fixpoint::run_tasks(bool in_parallel) {
  while (std::ranges::any_of(queues_, [](const Queue& queue) { return queue.next < queue.tasks.size(); })) {
    std::atomic<size_t> deferred = 0;
    const auto work = [&](size_t thread) {
      for (size_t i = 0; i < queues_.size(); ++i) {
        Queue& queue = queues_[(thread + i) % queues_.size()];
        for (size_t number = 0; deferred < kMostDeferredRows && (number = queue.next++) < queue.tasks.size();) {
          if (const size_t more = run_task(queue.tasks[number], thread, !in_parallel)) deferred += more;
        }
      }
    };
    in_parallel ? runtime_.workers.run(work) : work(0);
    for (Term& term : terms_) {
      if (deferred > 0 && term.join) term.join->finish();
    }
  }
}

const std::string& Fixpoint::growing_predicate() const {
  return std::ranges::max_element(facts_->relations, {}, &DerivedRows::change_size)->relation().predicate;
}

}  // namespace dbcall
