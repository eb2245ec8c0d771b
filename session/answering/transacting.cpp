#include "session/answering/transacting.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <random>
#include <thread>

#include "engine/active/store.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "session/answering/used_sources.hpp"
#include "session/loading/standing.hpp"
#include "session/reactor.hpp"

namespace dbcall {
namespace {

constexpr int kMostAttempts = 8;
// An attempt may wait seconds for a lock, so time ends the retries too.
constexpr auto kPatience = std::chrono::seconds(12);
constexpr int kFirstPauseMilliseconds = 10;

void print_changes(const ChangeSet& changes, Workspace& workspace) {
  if (!workspace.options.on_change) return;
  for (const RowChanges& next : changes) {
    const auto text = [&](Sign sign, size_t row) {
      return row_text(next.base, (*next.rows(sign))[row], workspace.symbols);
    };
    for (size_t row = 0; row < next.deleted->size(); ++row) {
      workspace.options.on_change(row < next.modified
                                      ? "~ " + text(Sign::Deleted, row) + " -> " + text(Sign::Inserted, row)
                                      : "- " + text(Sign::Deleted, row));
    }
    for (size_t row = next.modified; row < next.inserted->size(); ++row)
      workspace.options.on_change("+ " + text(Sign::Inserted, row));
  }
}

// At random, so that two writers do not meet again.
void pause(int attempt, Limits& limits) {
  const int longest = kFirstPauseMilliseconds << attempt;
  std::random_device device;
  for (int left = std::uniform_int_distribution(longest / 2, longest)(device); left > 0;
       left -= kFirstPauseMilliseconds) {
    limits.check("the transaction");
    std::this_thread::sleep_for(std::chrono::milliseconds(std::min(left, kFirstPauseMilliseconds)));
  }
}

// One try at a transaction.
class Attempt {
 public:
  Attempt(Workspace& workspace, GoalContext& context) : workspace_(workspace), context_(context) {}
  ~Attempt() {
    if (reactor_) workspace_.constraint_checks += reactor_->constraints.checks_run - checks_before_;
  }
  Attempt(const Attempt&) = delete;
  Attempt& operator=(const Attempt&) = delete;

  void run(const SourceUse& use, const std::function<void(Transaction&)>& work, bool changes_rules) {
    Sources& sources = workspace_.sources;
    WritableSources writable{context_.begin_transaction(use),
                             [&sources](const Catalog& source) { return sources.why_not_written(source); },
                             [&sources](std::span<Source* const> kept) { sources.end_read(kept); }};
    writable.written_as = [&sources](Catalog& source) -> Catalog& { return sources.written_as(source); };
    Transaction::Settings settings{.max_firings = workspace_.options.max_firings, .may_change_rules = changes_rules};
    const bool is_dry = workspace_.options.access == Access::DryRun;
    if (is_dry) settings.in_place_of_commit = [this](const ChangeSet& changes) { print_changes(changes, workspace_); };
    reactor_ = workspace_.reactor();
    checks_before_ = reactor_->constraints.checks_run;
    Transaction& transaction = transaction_.emplace(context_, reactor_->constraints, reactor_->rules,
                                                    std::move(writable), std::move(settings));
    transaction.begin();
    std::optional<Standing> earlier;
    if (changes_rules) {
      earlier.emplace(workspace_, context_);
      workspace_.drop_reactor();
    }
    work(transaction);
    if (!transaction.is_finished()) {
      transaction.commit([&] {
        if (earlier) Standing(workspace_, context_).judge_change(*earlier, workspace_);
      });
    }
    if (is_dry) return roll_back(false);
    if (!transaction.written().empty()) ++workspace_.commits;
    context_.end_transaction();
  }

  void roll_back(bool will_run_again) {
    context_.end_transaction();
    if (!transaction_) return;
    for (const Source* source : transaction_->written()) workspace_.forget_source(*source);
    try {
      transaction_->roll_back(will_run_again);
    } catch (const Failure&) {
      workspace_.drop_reactor();  // and the first error is the one to report
    }
    transaction_.reset();
  }

 private:
  Workspace& workspace_;
  GoalContext& context_;
  std::shared_ptr<Reactor> reactor_;  // the workspace's may be replaced meanwhile
  size_t checks_before_ = 0;
  std::optional<Transaction> transaction_;
};

}  // namespace

void transact(Workspace& workspace, GoalContext& context, const TransactionTerms& terms,
              const std::function<void(Transaction&)>& work) {
  if (context.is_in_transaction())
    throw Failure("a transaction cannot start while another is running", kNowhere,
                  "Load a file whose directives update in a goal of its own.");
  const bool may_run_again = workspace.options.access != Access::ReadOnly || has_constraints(workspace);
  const Printing::Record record(workspace.printing, terms.retries && may_run_again);
  SourceUse use = terms.use;
  bool changes_rules = false;
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  for (int number = 1;; ++number) {
    Attempt attempt(workspace, context);
    try {
      return attempt.run(use, work, changes_rules);
    } catch (const RuleChanged&) {
      attempt.roll_back(terms.retries);
      if (!terms.retries) throw;
      changes_rules = use.is_unknown = true;
    } catch (const WriteConflict& conflict) {
      const bool tries_again =
          terms.retries && number < kMostAttempts && (number == 1 || std::chrono::steady_clock::now() < deadline);
      attempt.roll_back(tries_again);
      if (!terms.retries) throw;
      if (!tries_again) {
        throw WriteConflict(fmt::format("{}, in each of {} attempts", conflict.what(), number),
                            conflict.problem().position,
                            "Nothing has changed. Run it again when the source is less busy.");
      }
    } catch (...) {
      attempt.roll_back(false);
      throw;
    }
    workspace.printing.start_again();
    pause(number - 1, workspace.limits);
  }
}

void fire_decoupled(Workspace& workspace, GoalContext& context) {
  const std::shared_ptr<Reactor> reactor = workspace.reactor();
  std::vector<Problem> refusals;
  const Problem note{"this was a decoupled rule: the transaction that set it off has committed",
                     kNowhere,
                     {},
                     Problem::Severity::Note};
  const auto add = [&](const Refusal& refusal) {
    refusals.push_back(refusal.problem());
    refusals.insert(refusals.end(), refusal.more().begin(), refusal.more().end());
  };
  try {
    while (reactor->rules.take_decoupled()) {
      try {
        transact(workspace, context, {source_use_of_rules(workspace, context)}, [&](Transaction& /*transaction*/) {
          if (workspace.reactor() != reactor)
            throw Failure("the rules or a schema changed before a decoupled rule fired");
          reactor->rules.fire_decoupled();
        });
      } catch (const Refusal& refusal) {
        add(refusal);
      }
    }
  } catch (const Refusal& loop) {
    reactor->rules.drop_decoupled();
    add(loop);
  } catch (const Failure& failure) {
    reactor->rules.drop_decoupled();
    refusals.insert(refusals.end(), {failure.problem(), note});
    throw workspace.error(refusals);
  } catch (...) {
    reactor->rules.drop_decoupled();
    throw;
  }
  if (refusals.empty()) return;
  refusals.push_back(note);
  throw DecoupledRefusal(std::move(refusals));
}

}  // namespace dbcall
