#include "session/watch/rule_runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "engine/active/queries/reads.hpp"
#include "engine/active/rules/rule.hpp"
#include "engine/active/rules/trace.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/answering/transacting.hpp"
#include "session/answering/used_sources.hpp"
#include "session/reactor.hpp"

namespace dbcall::watching {
namespace {

// Rolls back a transaction that was only a trial.
struct TrialPassed : std::exception {};

// A change in place counts once.
size_t count_rows(const ChangeSet& changes) {
  size_t count = 0;
  for (const RowChanges& next : changes) count += next.deleted->size() + next.inserted->size() - next.modified;
  return count;
}

std::array<ChangeSet, 2> halves_of(const ChangeSet& changes) {
  const size_t middle = count_rows(changes) / 2;
  std::array<NetEffect, 2> halves;
  size_t count = 0;
  for (const RowChanges& next : changes) {
    const auto half = [&]() -> NetRows& { return halves[count++ < middle ? 0 : 1].of(next.base); };
    for (size_t row = 0; row < next.modified; ++row) half().modify((*next.deleted)[row], (*next.inserted)[row]);
    for (size_t row = next.modified; row < next.deleted->size(); ++row) half().erase((*next.deleted)[row]);
    for (size_t row = next.modified; row < next.inserted->size(); ++row) half().insert((*next.inserted)[row]);
  }
  return {halves[0].sum(), halves[1].sum()};
}

}  // namespace

RuleRunner::RuleRunner(Workspace& workspace, Feeds& feeds, HeldOutput& output, const std::atomic<bool>& cancelled,
                       Require require)
    : workspace_(workspace), feeds_(feeds), output_(output), cancelled_(cancelled), require_(std::move(require)) {}

bool RuleRunner::has_rules() const {
  return std::ranges::any_of(workspace_.program.reactions().rules, firing::is_active);
}

// Each of their firings would fail, and take those of the other rules with it.
void RuleRunner::leave_out_writers(GoalContext& context) {
  TermArena arena;
  const auto writes = [&](const NamedRule& rule, Term action) {
    return !source_use(context, rule.at_home(action, arena)).written.empty();
  };
  left_out_.emplace(workspace_, [&](const NamedRule& rule) {
    if (!firing::is_active(rule) || !(writes(rule, rule.action) || (rule.otherwise && writes(rule, *rule.otherwise))))
      return false;
    workspace_.warn(
        {fmt::format("the rule {} does not run without --write", write_constant(rule.name, workspace_.symbols)),
         rule.position,
         {},
         Problem::Severity::Warning});
    return true;
  });
}

std::vector<Base> RuleRunner::survey(GoalContext& context) {
  if (workspace_.options.access == Access::ReadOnly && !left_out_) leave_out_writers(context);
  if (!has_rules()) return {};
  bases_ = workspace_.reactor()->rules.bases(context);
  use_ = source_use_of_rules(workspace_, context);
  return bases_;
}

void RuleRunner::forget() {
  // A new feed may tell again what these were made of.
  if (std::exchange(has_noticed_, false)) workspace_.reactor()->rules.forget_partial_matches();
  waiting_.clear();
  gathered_.reset();
}

bool RuleRunner::needs(std::span<const ChangeSet> transactions, GoalContext& context) {
  if (!has_rules()) return false;
  next_timer_ = workspace_.reactor()->rules.next_timer(context).value_or(Instant::max());
  has_changes_ = gathered_ || !waiting_.empty() ||
                 std::ranges::any_of(transactions, [&](const ChangeSet& changes) { return touches(changes, bases_); });
  return has_changes_;
}

bool RuleRunner::has_work() const {
  return has_changes_ || deferrer_ || std::chrono::steady_clock::now() >= next_timer_ ||
         (has_rules() && workspace_.reactor()->rules.has_decoupled());
}

void RuleRunner::work() {
  if (has_changes_) react();
  fire_decoupled();
  if (std::chrono::steady_clock::now() >= next_timer_) {
    run_alone([this] { workspace_.reactor()->rules.tick(); });
    next_timer_ = Instant::max();
    fire_decoupled();
  }
}

// All that the feeds have told goes into one transaction, since they can only be acknowledged whole. If that fails, the
// culprits are found by trials. Only what fails together and not apart, as under a limit, is split.
void RuleRunner::react() {
  size_t most = SIZE_MAX;
  do {
    size_t count = 0;
    const Verdict verdict = judge(
        [&](Transaction& transaction) {
          count = std::min(most, waiting_.size());
          transaction.notice(std::span(waiting_).first(count));
        },
        Ending::Commit);
    std::vector<ChangeSet> kept;
    const bool has_culprit = !verdict.empty() && sift(std::span(waiting_).first(count), verdict, kept);
    if (!kept.empty()) most = has_culprit ? kept.size() : count / 2;
    kept.insert(kept.end(), waiting_.begin() + static_cast<ptrdiff_t>(count), waiting_.end());
    waiting_ = std::move(kept);
  } while (!waiting_.empty());
  if (std::exchange(gathered_, std::nullopt)) feeds_.take();
  has_changes_ = false;
}

bool RuleRunner::sift(std::span<const ChangeSet> transactions, const Verdict& verdict, std::vector<ChangeSet>& kept) {
  if (verdict.empty()) {
    kept.insert(kept.end(), transactions.begin(), transactions.end());
    return false;
  }
  if (transactions.size() > 1) {
    const size_t middle = transactions.size() / 2;
    bool has_culprit = false;
    for (const std::span<const ChangeSet> half : {transactions.first(middle), transactions.subspan(middle)})
      has_culprit |= sift(half, trial(half), kept);
    return has_culprit;
  }
  // It has committed whatever the rules say, and from polling or SQLite it may be the sum of many.
  ChangeSet changes = sum_of(transactions);
  std::erase_if(changes, [&](const RowChanges& next) { return std::ranges::count(bases_, next.base) == 0; });
  NetEffect rest;
  Patience patience;
  if (!sift_rows(changes, verdict, rest, patience)) {
    give_up(verdict, changes);
  } else if (ChangeSet innocent = rest.sum(); !innocent.empty()) {
    kept.push_back(std::move(innocent));
  }
  return true;
}

bool RuleRunner::sift_rows(const ChangeSet& changes, const Verdict& verdict, NetEffect& kept, Patience& patience) {
  if (verdict.empty()) {
    kept.add(changes);
    return false;
  }
  if (count_rows(changes) <= 1 || patience.culprits == 0 || std::chrono::steady_clock::now() >= patience.end) {
    if (patience.culprits > 0) --patience.culprits;
    give_up(verdict, changes);
    return true;
  }
  bool has_culprit = false;
  for (const ChangeSet& half : halves_of(changes)) has_culprit |= sift_rows(half, trial({&half, 1}), kept, patience);
  return has_culprit;
}

RuleRunner::Verdict RuleRunner::trial(std::span<const ChangeSet> transactions) {
  return judge([&](Transaction& transaction) { transaction.notice(transactions); }, Ending::RollBack);
}

// Its own changes can only be acknowledged along with what others have committed just before, so that comes first.
void RuleRunner::run_alone(const std::function<void()>& firing) {
  for (bool has_begun = false; !has_begun;) {
    const Verdict verdict = judge(
        [&](Transaction& transaction) {
          transaction.notice(waiting_);
          transaction.checkpoint();
          has_begun = true;
          firing();
        },
        Ending::Commit);
    if (verdict.empty()) return waiting_.clear();
    has_begun |= waiting_.empty();
    if (has_begun) give_up(verdict);
    if (!waiting_.empty()) react();
  }
  if (std::exchange(gathered_, std::nullopt)) feeds_.take();
}

void RuleRunner::fire_decoupled() {
  const std::shared_ptr<Reactor> reactor = deferrer_ ? deferrer_ : workspace_.reactor();
  while (true) {
    try {
      if (!deferrer_ && !reactor->rules.take_decoupled()) return;
    } catch (const Refusal&) {
      reactor->rules.drop_decoupled();
      return give_up(caught_diagnostics(workspace_));
    }
    deferrer_ = reactor;
    run_alone([&] {
      if (workspace_.reactor() != reactor)
        throw Refusal("a schema changed, or a connection was lost, before a decoupled rule fired");
      reactor->rules.fire_decoupled();
    });
    deferrer_.reset();
  }
}

// A plain Failure may be the rules' or a connection's. Only the rules' comes again, in a transaction that could begin.
RuleRunner::Verdict RuleRunner::judge(const Errand& errand, Ending ending) {
  for (bool is_second_try = false;; is_second_try = true) {
    const size_t printed = output_.mark();
    try {
      attempt(errand, ending);
      return {};
    } catch (const TrialPassed&) {
      output_.drop_since(printed);
      return {};
    } catch (const std::runtime_error& error) {
      output_.drop_since(printed);
      const bool is_refusal = dynamic_cast<const Refusal*>(&error) != nullptr;
      if (stage_ == Stage::Committing && !is_refusal) {
        feeds_.doubt();
        forget();
        deferrer_.reset();
        throw;
      }
      if (stage_ == Stage::Beginning || caught_is_passing() || cancelled_) throw;
      if (is_refusal || is_second_try || dynamic_cast<const Stopped*>(&error) != nullptr)
        return caught_diagnostics(workspace_);
    }
  }
}

void RuleRunner::attempt(const Errand& errand, Ending ending) {
  stage_ = Stage::Beginning;
  TransactionTerms terms{use_, false};
  terms.use.read.merge(feeds_.sources_with_logs());
  ChangeSet own_changes;
  GoalContext context(workspace_, GoalContext::Purpose::Answer);
  require_(context);
  transact(workspace_, context, terms, [&](Transaction& transaction) {
    require_(context);
    if (ending == Ending::Commit) gather();
    transaction.observe(observed_);
    stage_ = Stage::Firing;
    errand(transaction);
    transaction.commit([&] {
      if (ending == Ending::RollBack) throw TrialPassed();
      if (workspace_.options.access == Access::DryRun) return;
      own_changes = transaction.changes();
      if (transaction.written().empty()) return;
      stage_ = Stage::Committing;
      feeds_.acknowledge(transaction, own_changes);
    });
  });
  feeds_.take(own_changes);
  gathered_.reset();
}

void RuleRunner::gather() {
  has_noticed_ = true;
  const std::vector<ChangeSet>& told = feeds_.read();
  if (!gathered_) {
    waiting_.insert(waiting_.end(), told.begin(), told.end());
    gathered_ = sum_of(told);
    return;
  }
  ChangeSet all = sum_of(told);
  ChangeSet since = sum_of(std::vector{inverse_of(*gathered_), all});
  if (!since.empty()) waiting_.push_back(std::move(since));
  gathered_ = std::move(all);
}

void RuleRunner::give_up(const Verdict& verdict, const ChangeSet& cause) const {
  for (const Diagnostic& diagnostic : verdict) announce(diagnostic, workspace_);
  const std::string where = cause.empty() ? "here" : "for " + firing::changes_text(cause, bases_, workspace_.symbols);
  announce({Diagnostic::Severity::Note, "what the rules did " + where + " is rolled back, and the watch goes on"},
           workspace_);
}

}  // namespace dbcall::watching
