#include "engine/forward/maintained/maintained_plan.hpp"

#include "core/scoped.hpp"
#include "engine/forward/maintained/inlet.hpp"
#include "metaeval/crossing/crossing.hpp"
#include "metaeval/optimizer.hpp"

namespace dbcall {
namespace {

// Only top-down Prolog can tell whether an error counts.
template <typename Work>
bool runs_as_plan(Work work) {
  try {
    return work(), true;
  } catch (const ValueError&) {
    return false;
  } catch (const UncaughtBall&) {
    return false;
  } catch (const NeedsTopDown&) {
    return false;
  }
}

}  // namespace

class MaintainedPlan::State {
 public:
  using CountedRows = maintained::CountedRows;
  using RowId = maintained::RowId;

  State(const Plan& plan, const std::vector<std::optional<size_t>>& outputs, Runtime& runtime)
      : network_(maintained::flatten(plan), runtime),
        answers_(network_.rows[network_.plan.stored(network_.plan.answer.relation)]) {
    for (const std::optional<size_t>& output : outputs)
      columns_.push_back(output ? columns_of({plan.outputs[*output]}, network_.plan.answer.columns)[0] : kUnbound);
    for (const size_t relation : network_.plan.delayed)
      delays_.push_back({relation, CountedRows(network_.rows[relation].width())});
    for (maintained::Stratum& stratum : strata_of(network_.plan)) add(std::move(stratum));
    for (CountedRows& rows : network_.rows) {
      if (&rows != &answers_) inner_.push_back(&rows);
    }
  }

  void start(Runtime& runtime, size_t most_rows) {
    const Scoped<size_t> budget(network_.budget, most_rows);
    make_room();
    for (maintained::Inlet& inlet : inlets_) inlet.load(runtime);
    for (const auto& upkeep : upkeeps_) upkeep->start(runtime);
    for (CountedRows* rows : inner_) rows->settle();
    release_delays();
    check();
    answers_.settle();
  }

  // A row that goes and another that comes may together close a circle, round which counts would grow for ever.
  void follow(const ChangeSet& changes) {
    make_room();
    each_inlet(changes, [](const maintained::Inlet& inlet, const RowChanges& next) { inlet.expect(*next.inserted); });
    bool has_changed = take(changes, Sign::Deleted);
    if (!delays_.empty() && std::exchange(has_changed, false)) work_through();
    if (take(changes, Sign::Inserted) || has_changed) work_through();
    check();
  }

  void report(const std::function<void(Sign, Row)>& listener) {
    if (!answers_.has_changed()) return;
    for (const Sign sign : {Sign::Deleted, Sign::Inserted}) {
      answers_.each_change([&](RowId row, int64_t before, int64_t after) {
        if ((before > 0) != (after > 0) && (after > 0) == (sign == Sign::Inserted)) listener(sign, answer(row, told_));
      });
    }
    answers_.settle();
  }

  void each(Moment moment, const std::function<void(Row)>& use) const {
    std::vector<Value> cells;
    for (RowId row = 0; row < answers_.extent(); ++row) {
      if (answers_.count(row, moment) > 0) use(answer(row, cells));
    }
  }

  bool holds(Row asked) {
    sought_.resize(answers_.width());
    for (size_t i = 0; i < columns_.size(); ++i) {
      if (columns_[i] != kUnbound) sought_[columns_[i]] = asked[i];
    }
    const RowId row = answers_.find(sought_);
    return row != maintained::kNoRow && answers_.count(row) > 0 && std::ranges::equal(asked, answer(row, sought_));
  }

 private:
  static constexpr size_t kUnbound = SIZE_MAX;
  struct Delay {
    size_t relation = 0;
    CountedRows waiting;
  };

  void add(maintained::Stratum stratum) {
    namespace from = maintained::from;
    const size_t relation = stratum.relations[0];
    const maintained::FlatPlan& plan = network_.plan;
    if (plan.origin<from::Intake>(relation) != nullptr) inlets_.emplace_back(relation, network_);
    if (plan.origin<from::Totals>(relation) != nullptr) upkeeps_.push_back(make_totals(relation, network_));
    if (plan.origin<from::Leading>(relation) != nullptr) upkeeps_.push_back(make_leading(relation, network_));
    if (plan.origin<from::Copies>(relation) != nullptr) upkeeps_.push_back(make_copies(relation, network_));
    if (plan.origin<from::Rules>(relation) == nullptr) return;
    const auto delay = std::ranges::find(delays_, relation, &Delay::relation);
    CountedRows& target = delay != delays_.end() ? delay->waiting : network_.rows[relation];
    upkeeps_.push_back(stratum.is_recursive ? make_recursion(std::move(stratum), network_)
                                            : make_counting(std::move(stratum), target, network_));
  }

  Row answer(RowId row, std::vector<Value>& cells) const {
    cells.resize(columns_.size());
    for (size_t i = 0; i < columns_.size(); ++i)
      cells[i] = columns_[i] != kUnbound ? answers_[row][columns_[i]] : Value::variable(0);
    return cells;
  }

  void make_room() {
    constexpr size_t kMostRowsIfLazy = 1'000'000;
    network_.room = network_.plan.may_not_end ? kMostRowsIfLazy : SIZE_MAX;
  }

  template <typename Use>
  void each_inlet(const ChangeSet& changes, Use use) {
    for (const RowChanges& next : changes) {
      for (maintained::Inlet& inlet : inlets_) {
        if (inlet.base() == next.base) use(inlet, next);
      }
    }
  }

  // Whether there was a row to take.
  bool take(const ChangeSet& changes, Sign sign) {
    bool found = false;
    each_inlet(changes, [&](maintained::Inlet& inlet, const RowChanges& next) {
      inlet.take(*next.rows(sign), sign == Sign::Inserted ? 1 : -1);
      found |= !next.rows(sign)->empty();
    });
    return found;
  }

  void work_through() {
    pass();
    release_delays();
  }

  // A count below zero means that a row was deleted that had never come.
  void pass() {
    for (const auto& upkeep : upkeeps_) upkeep->follow();
    for (CountedRows* rows : inner_) {
      if (!rows->has_changed()) continue;
      if (rows->has_negative_count()) throw NeedsTopDown{};
      rows->settle();
    }
  }

  // An outer cycle goes on only from results that the inner ones have finished. Far more passes than rows are going
  // round a circle.
  void release_delays() {
    constexpr size_t kPassesForEachRow = 16;
    for (size_t passes = 0;; ++passes) {
      const auto next = std::ranges::find_if(delays_, [](const Delay& delay) { return delay.waiting.has_changed(); });
      if (next == delays_.end()) return;
      CountedRows& rows = network_.rows[next->relation];
      const size_t size = rows.size();
      next->waiting.each_change([&](RowId row, int64_t /*before*/, int64_t count) {
        if (count != 0) rows.add(next->waiting[row], count);
        next->waiting.set(row, 0);
      });
      next->waiting.settle();
      network_.grow(rows.size() - size);
      size_t extent = 0;
      for (const Delay& delay : delays_) extent += network_.rows[delay.relation].extent() + 1;
      if (passes > kPassesForEachRow * extent * delays_.size()) throw NeedsTopDown{};
      pass();
    }
  }

  void check() const {
    if (network_.errors != 0 || answers_.has_negative_count()) throw NeedsTopDown{};
  }

  maintained::Network network_;
  CountedRows& answers_;             // it settles only once it has been reported
  std::vector<CountedRows*> inner_;  // all the others
  std::vector<size_t> columns_;
  std::vector<maintained::Inlet> inlets_;
  std::vector<Delay> delays_;
  std::vector<std::unique_ptr<maintained::Upkeep>> upkeeps_;
  std::vector<Value> told_;
  std::vector<Value> sought_;
};

// Nothing is left to a source. Within a transaction, a foreign key may not hold yet.
MaintainedPlan::MaintainedPlan(Plan plan, const std::vector<std::optional<size_t>>& outputs, Runtime& runtime,
                               size_t most_rows) {
  plan.order.clear();
  optimize(
      plan, runtime.symbols,
      {{std::string(kMergeDbcalls), std::string(kSmallSideFirst.name), "drop-implied-joins"}, RecursionPlace::Local});
  state_ = std::make_unique<State>(plan, outputs, runtime);
  if (!runs_as_plan([&] { state_->start(runtime, most_rows); })) throw NeedsTopDown{};
}

MaintainedPlan::~MaintainedPlan() = default;

bool MaintainedPlan::follow(const ChangeSet& changes) {
  return runs_as_plan([&] { state_->follow(changes); });
}

void MaintainedPlan::report(const std::function<void(Sign, Row)>& listener) { state_->report(listener); }

void MaintainedPlan::each(Moment moment, const std::function<void(Row)>& use) const { state_->each(moment, use); }

bool MaintainedPlan::holds(Row answer) const { return state_->holds(answer); }

}  // namespace dbcall
