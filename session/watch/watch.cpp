#include "session/watch/watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "core/sequences.hpp"
#include "frontend/linking/linker.hpp"
#include "session/answering/transacting.hpp"
#include "session/watch/followers.hpp"
#include "session/watch/materializing/sync.hpp"
#include "session/watch/reader_name.hpp"
#include "session/watch/rule_runner.hpp"

namespace dbcall::watching {
namespace {

using std::chrono::microseconds;
using std::chrono::steady_clock;

// It sees a cancellation, and its sink a closed pipe, at least this often.
constexpr std::chrono::milliseconds kLongestWait(100);
// An error in the data seldom goes without a change, and each try reads it all again.
constexpr std::chrono::seconds kPauseAfterError(30);

microseconds interval_of(const WatchOptions& options) {
  constexpr double kYear = 3.2e7;
  if (!(options.interval_seconds > 0)) throw Failure("the interval of a watch must be more than 0 seconds");
  return std::chrono::ceil<microseconds>(std::chrono::duration<double>(std::min(options.interval_seconds, kYear)));
}

// The loop. Each batch reads the changes, has the rules react, writes the tables, and only then tells the answers.
class Watch {
 public:
  Watch(Workspace& workspace, const std::vector<Goal>& goals, const WatchOptions& options, ChangeSink& sink,
        const std::atomic<bool>& cancelled, Stats& stats)
      : workspace_(workspace),
        goals_(goals),
        options_(options),
        interval_(interval_of(options)),
        sink_(sink),
        cancelled_(cancelled),
        stats_(stats) {}

  void run() {
    try {
      start();
      do {
        try_batch();
        output_.release();
        tell();
      } while (wait());
    } catch (const std::runtime_error&) {
      output_.release();
      close();
      if (cancelled_) return;
      throw;
    }
    close();
  }

 private:
  // The cancellation that ends the watch must not stop the feeds from storing their places.
  void close() {
    workspace_.limits.finish();
    const GoalContext limited(workspace_, GoalContext::Purpose::Answer);
    feeds_.close();
  }

  void start() {
    if (options_.capture != Capture::Poll && workspace_.options.access != Access::Write) {
      throw Failure(fmt::format("--capture {} installs a change log in the source, so it needs --write",
                                options_.capture == Capture::Log ? "log" : "trigger"),
                    kNowhere, "Add --write, or use --capture poll, which changes nothing.");
    }
    const Reactions& reactions = workspace_.program.reactions();
    if (goals_.empty() && reactions.rules.empty() && reactions.materializations.empty()) {
      throw Failure("there is nothing to watch", kNowhere,
                    "Give a goal with -q GOAL, or rules that react, constrain or materialize.");
    }
    workspace_.fetcher.counts() = {};
    workspace_.constraint_checks = 0;
    check_sources();
  }

  void check_sources() {
    GoalContext context(workspace_, GoalContext::Purpose::Answer);
    const std::vector<Catalog*>& sources = context.resolver().catalogs();
    for (const Catalog* source : sources) needed_.push_back(source->name());
    if (options_.capture == Capture::Log &&
        std::ranges::count(sources, DialectKind::Postgres, &Catalog::dialect) == 0) {
      context.require_sources();
      throw Failure("--capture log reads PostgreSQL's logical decoding, and no source is PostgreSQL", kNowhere,
                    "Use --capture trigger.");
    }
    const std::vector<Materialization>& directives = workspace_.program.reactions().materializations;
    if (workspace_.options.access == Access::ReadOnly && !directives.empty()) {
      workspace_.warn({"materialized tables are not kept current without --write",
                       directives[0].position,
                       {},
                       Problem::Severity::Warning});
    }
  }

  // Goals and rules may name a materialized table, so a missing one is made before they are linked.
  bool lacks_table() {
    if (workspace_.options.access != Access::Write || workspace_.program.reactions().materializations.empty())
      return false;
    GoalContext context(workspace_, GoalContext::Purpose::Answer);
    require_sources(context);
    return std::ranges::any_of(materialized_tables(workspace_, context), [](const auto& next) { return !next.find(); });
  }

  void require_sources(GoalContext& context) const {
    for (const AbsentSource& source : context.resolver().absent_sources()) {
      if (std::ranges::count(needed_, source.name) > 0) throw Outage(source.problem);
    }
  }

  // Only rules need a place that outlasts the process, since answers and tables start from the present state.
  FeedOptions feed_options(const Source& source) const {
    FeedOptions feed{.interval = interval_};
    if (options_.capture == Capture::Poll) return feed;
    feed.kind = options_.capture == Capture::Log ? CaptureKind::Log : CaptureKind::Trigger;
    if (rules_.has_rules())
      feed.reader = options_.name.empty() ? reader_name(workspace_, goals_, source.name()) : options_.name;
    return feed;
  }

  void try_batch() {
    batch_started_ = steady_clock::now();
    if (!attempt(sources_trouble_, [this] { batch(); })) return;
    if (!has_started_) sink_.columns(followers_.column_names());
    has_started_ = true;
  }

  // Returns whether the work was done. At the start only an outage or a lock is waited for.
  template <typename Work>
  bool attempt(Trouble& trouble, const Work& work) {
    try {
      work();
      trouble.succeeded();
      return true;
    } catch (const FeedTakenOver&) {
      throw;
    } catch (const FeedGap& gap) {
      if (&trouble != &sources_trouble_) throw;
      announce({Diagnostic::Severity::Warning, gap.what(),
                rules_.has_rules() ? "The watch goes on from the present state; its rules may have missed changes."
                                   : "The watch goes on from the present state."},
               workspace_);
      schemas_.clear();
      trouble.failed();
    } catch (const std::runtime_error&) {
      if (cancelled_ || is_following_ || (!has_started_ && !caught_is_passing())) throw;
      trouble.failed();
    }
    return false;
  }

  void batch() {
    if ((!has_started_ || sources_trouble_.exists()) && lacks_table()) {
      sync_tables(workspace_);
      followers_.doubt_tables();
    }
    look();
    // A table that rules or other tables read gives them more to do.
    for (size_t round = 0; round <= followers_.table_count(); ++round) {
      if (rules_.has_work() && !rules_trouble_.must_wait()) {
        attempt(rules_trouble_, [this] { rules_.work(); });
        look();
      }
      if (!write_tables() || !followers_.is_any_table_among(bases_)) break;
      look();
    }
  }

  // Brings the answers to the state that the sources are in.
  void look() {
    while (!try_look()) {
      const GoalContext limited(workspace_, GoalContext::Purpose::Answer);
      followers_.forget();
      rules_.forget();
      feeds_.open();
    }
  }

  // False if feeds must be opened first.
  bool try_look() {
    GoalContext context(workspace_, GoalContext::Purpose::Answer);
    require_sources(context);
    survey(context);
    next_look_ = ranges_over_schemas_ ? steady_clock::now() + interval_ : Instant::max();
    if (!feeds_.are_open()) return false;
    const bool is_for_rules = rules_.needs(feeds_.read(), context);
    const ChangeSet changes = feeds_.advance();
    if (!is_for_rules) feeds_.take();

    // A goal that passes a limit ends the watch, as it would end any other command.
    is_following_ = true;
    const bool retries = answers_trouble_.is_due();
    const std::exception_ptr error = followers_.follow(context, changes, retries);
    if (error && !has_started_) std::rethrow_exception(error);
    is_following_ = false;
    if (const auto rest = followers_.rest_of_day()) next_look_ = std::min(next_look_, steady_clock::now() + *rest);
    if (error && answers_trouble_.exists() && !retries && changes.empty()) return true;
    attempt(answers_trouble_, [&] {
      if (error) std::rethrow_exception(error);
    });
    return true;
  }

  void survey(GoalContext& context) {
    std::vector<std::pair<const Catalog*, uint64_t>> schemas{{nullptr, 0}};
    for (Catalog* source : context.resolver().catalogs())
      schemas.emplace_back(source, workspace_.sources.version_of(dynamic_cast<Source&>(*source)).schema);
    if (schemas == schemas_) return;
    std::vector<Base> bases = followers_.survey(context);
    const std::vector<Base> more = rules_.survey(context);
    bases.insert(bases.end(), more.begin(), more.end());
    bases_.clear();
    for (const Base& base : bases) {
      add_once(bases_, base);
    }
    feeds_.want(bases_);
    rules_.observe(bases_);
    ranges_over_schemas_ = context.resolver().linker().has_linked() || followers_.may_read_any();
    schemas_ = std::move(schemas);
  }

  // Returns whether it wrote any.
  bool write_tables() {
    const std::vector<Source*> sources = followers_.sources_to_write();
    if (sources.empty()) tables_trouble_.succeeded();
    if (sources.empty() || tables_trouble_.must_wait()) return false;
    const bool is_written = attempt(tables_trouble_, [&] {
      TransactionTerms terms{.retries = false};
      for (const Source* source : sources) terms.use.written.insert(source->name());
      GoalContext context(workspace_, GoalContext::Purpose::Answer);
      require_sources(context);
      transact(workspace_, context, terms, [&](Transaction& transaction) {
        require_sources(context);
        followers_.write_tables(transaction, context);
      });
    });
    for (const Source* source : sources) feeds_.written(*source);
    is_written ? followers_.tables_written() : followers_.doubt_tables();
    return is_written;
  }

  void tell() {
    if (!has_started_) return;
    followers_.tell_violations();
    output_.release();
    if (sources_trouble_.exists() || !followers_.are_goals_current()) return;
    const size_t rows = followers_.tell_answers(sink_);
    const bool is_first = !std::exchange(has_synced_, true);
    if (!feeds_.have_moved() && rows == 0 && !is_first) return sink_.idle();
    const FetchCounts counts = std::exchange(workspace_.fetcher.counts(), {});
    const std::chrono::duration<double, std::milli> elapsed = steady_clock::now() - batch_started_;
    stats_ = {counts.statements, counts.rows, counts.cache_hits, std::exchange(workspace_.constraint_checks, 0), rows,
              elapsed.count()};
    sink_.synced(stats_);
  }

  Instant next_batch() const {
    if (sources_trouble_.exists()) return sources_trouble_.retry();
    const Instant rules = rules_trouble_.exists() ? rules_trouble_.retry()
                          : rules_.has_work()     ? Instant::min()
                                                  : rules_.next_timer();
    const Instant tables = tables_trouble_.exists()                ? tables_trouble_.retry()
                           : followers_.sources_to_write().empty() ? Instant::max()
                                                                   : Instant::min();
    return std::min({next_look_, rules, tables, answers_trouble_.retry()});
  }

  // False once it is cancelled.
  bool wait() {
    // To the feeds, a fault is always news, and so are the changes that the rules have yet to take.
    const bool listens = !sources_trouble_.exists() && !rules_trouble_.exists() && feeds_.are_open();
    for (const Instant end = next_batch(); !cancelled_;) {
      const Instant now = steady_clock::now();
      if (now >= next_idle_) {
        next_idle_ = now + kLongestWait;
        sink_.idle();
        continue;
      }
      if (now >= end) return true;
      const auto longest = std::chrono::ceil<microseconds>(std::min(end, next_idle_) - now);
      if (!listens) std::this_thread::sleep_for(longest);
      if (listens && feeds_.wait(longest)) return true;
    }
    return false;
  }

  Workspace& workspace_;
  const std::vector<Goal>& goals_;
  const WatchOptions& options_;
  microseconds interval_;
  ChangeSink& sink_;
  const std::atomic<bool>& cancelled_;
  Stats& stats_;

  HeldOutput output_{workspace_.options};
  Feeds feeds_{workspace_, [this](const Source& source) { return feed_options(source); }};
  Followers followers_{workspace_, goals_};
  RuleRunner rules_{workspace_, feeds_, output_, cancelled_,
                    [this](GoalContext& context) { require_sources(context); }};
  Trouble sources_trouble_{workspace_, kPauseInOutage, "the watch waits, and tries again", "the watch goes on"};
  Trouble answers_trouble_{workspace_, kPauseAfterError, "these answers wait until they can be computed",
                           "the answers are current again"};
  Trouble rules_trouble_{workspace_, kPauseInOutage, "the rules wait, and try again", "the rules have caught up"};
  Trouble tables_trouble_{workspace_, kPauseAfterError,
                          "the materialized tables stay as they are until they can be written",
                          "the materialized tables are current again"};

  std::vector<std::string> needed_;  // the sources that were up at the start
  std::vector<std::pair<const Catalog*, uint64_t>> schemas_;
  std::vector<Base> bases_;
  bool ranges_over_schemas_ = false;  // so a new table may matter, which no feed would tell of
  bool has_started_ = false;
  bool has_synced_ = false;
  bool is_following_ = false;
  Instant batch_started_;
  Instant next_look_ = Instant::max();
  Instant next_idle_;
};

}  // namespace

void watch_sources(Workspace& workspace, const std::vector<Goal>& goals, const WatchOptions& options, ChangeSink& sink,
                   const std::atomic<bool>& cancelled, Stats& stats) {
  Watch(workspace, goals, options, sink, cancelled, stats).run();
}

std::vector<std::string> uninstall_capture(Workspace& workspace) {
  GoalContext context(workspace, GoalContext::Purpose::Answer);
  context.require_sources();
  const std::vector<Catalog*> sources = context.resolver().catalogs();
  if (sources.empty()) throw Failure("there is no source to remove a change log from", kNowhere, "Name one with --db.");
  context.release_sources();
  std::vector<std::string> lines;
  for (Catalog* source : sources)
    std::ranges::move(uninstall_feeds(dynamic_cast<Source&>(*source), workspace.limits), std::back_inserter(lines));
  return lines;
}

}  // namespace dbcall::watching
