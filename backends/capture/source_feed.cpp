#include "backends/capture/source_feed.hpp"

#include <algorithm>

#include "backends/cached_source.hpp"
#include "backends/capture/polled_table.hpp"
#include "core/net_effect.hpp"

namespace dbcall::capture {
namespace {

using std::chrono::seconds;

// A place is stored in a pause between changes, so that no change waits for it, or else when it is this late.
constexpr std::chrono::milliseconds kPause(700);
constexpr seconds kLatestStore(5);
// A slot must follow the server's log even when nothing in it is for this reader.
constexpr seconds kBetweenIdleStores(5);
// Shows that a reader with no name is alive.
constexpr seconds kBetweenRenewals(120);

class SourceFeed final : public Feed {
 public:
  SourceFeed(Source& source, std::span<const TableRef> tables, FeedAids aids, const FeedOptions& options,
             const Limits& limits)
      : source_(source),
        tables_(tables.begin(), tables.end()),
        log_(std::move(aids.log)),
        may_have_committed_(std::move(aids.may_have_committed)),
        options_(options),
        limits_(limits) {
    for (const TableRef& table : tables_) {
      if (!log_ || std::ranges::count(log_->tables(), table) == 0) polled_.emplace_back(table);
    }
  }
  ~SourceFeed() override {
    if (options_.reader.empty()) close();
  }
  SourceFeed(const SourceFeed&) = delete;
  SourceFeed& operator=(const SourceFeed&) = delete;

  std::vector<ChangeSet> read(Source::Version version) override {
    reading_.reset();
    if (schema_ != version.schema) check_definitions();
    schema_ = version.schema;
    std::vector<ChangeSet> transactions = log_ ? log_->read() : std::vector<ChangeSet>();
    Reading reading{.data = version.data};
    for (PolledTable& table : polled_) {
      if (data_ == version.data && !table.base().table->is_volatile) continue;
      if (auto changes = table.compare(source_, limits_)) reading.polled.push_back(std::move(*changes));
    }
    if (!reading.polled.empty()) transactions = {sum_of(transactions, reading.polled)};
    reading.found_changes = !transactions.empty();
    reading_ = std::move(reading);
    return transactions;
  }

  std::optional<Statement> acknowledgement() override {
    if (!reading_ || !log_) return std::nullopt;
    reading_->acknowledged = true;
    return log_->acknowledgement();
  }

  void take(const ChangeSet& own_changes) override {
    if (!reading_) return;
    const Reading reading = std::move(*reading_);
    reading_.reset();
    for (PolledTable& table : polled_) {
      if (const RowChanges* changes = changes_to(reading.polled, table.base())) table.apply(*changes);
      if (const RowChanges* changes = changes_to(own_changes, table.base())) table.apply(*changes);
    }
    data_ = reading.data;
    has_news_ = !data_;
    next_poll_ = Clock::now() + options_.interval;
    if (log_) log_->take(reading.acknowledged);
    if (reading.found_changes || reading.acknowledged) {
      const auto now = Clock::now();
      if (!unstored_since_) unstored_since_ = now;
      next_store_ = std::min(now + kPause, *unstored_since_ + kLatestStore);
    }
  }

  void written() override {
    has_news_ = true;
    data_.reset();
    if (reading_) reading_->data.reset();
  }

  Outlook look() override {
    Outlook outlook;
    const auto wake_at = [&](Clock::time_point time) {
      outlook.patience = std::min(outlook.patience, std::chrono::ceil<std::chrono::microseconds>(time - Clock::now()));
    };
    if (log_) {
      if (Clock::now() >= next_store_) store();
      outlook = log_->look();
      wake_at(next_store_);
    }
    if (!polled_.empty()) {
      if (Clock::now() >= next_poll_) poll();
      wake_at(next_poll_);
    }
    outlook.has_news = has_news_ = has_news_ || outlook.has_news;
    return outlook;
  }

  void close() noexcept override {
    if (!log_ || std::exchange(is_closed_, true)) return;
    try {
      options_.reader.empty() ? log_->leave() : log_->store(false);
    } catch (const std::exception&) {
      return;  // as after a kill: the next process is told those changes again
    }
  }

  std::vector<std::string> missed() const override { return log_ ? log_->missed() : std::vector<std::string>(); }

 private:
  // What read() found, until it is taken.
  struct Reading {
    std::optional<uint64_t> data = {};
    ChangeSet polled = {};
    bool found_changes = false;
    bool acknowledged = false;
  };

  // Polling cannot tell which transaction made a change, so only the sum leads to a state that the source was in.
  static ChangeSet sum_of(const std::vector<ChangeSet>& transactions, const ChangeSet& polled) {
    NetEffect logged;
    for (const ChangeSet& changes : transactions) logged.add(changes);
    ChangeSet sum = logged.sum();
    sum.insert(sum.end(), polled.begin(), polled.end());
    return sum;
  }

  void check_definitions() {
    for (const TableRef& table : tables_) {
      const std::string subject = source_subject(source_.name()) + ": table '" + table->name + "'";
      if (std::ranges::count(source_.table_names(), table->name) == 0) throw FeedGap(subject + " no longer exists");
      const TableRef current = source_.describe(table->name);
      if (!std::ranges::equal(table->columns, current->columns, {}, &Column::name, &Column::name)) {
        throw FeedGap(subject + " now has other columns");
      }
      const auto polled = std::ranges::find(polled_, Base{table}, &PolledTable::base);
      if (polled != polled_.end()) {
        polled->redefine(current);
      } else if (current->schema != table->schema || current->is_volatile) {
        throw FeedGap(subject + " was defined anew");
      }
    }
  }

  void poll() {
    next_poll_ = Clock::now() + options_.interval;
    const auto is_volatile = [](const PolledTable& table) { return table.base().table->is_volatile; };
    if (!may_have_committed_ || may_have_committed_() || std::ranges::any_of(polled_, is_volatile)) has_news_ = true;
  }

  void store() {
    const auto now = Clock::now();
    const bool renew = options_.reader.empty() && now >= next_renewal_;
    unstored_since_.reset();
    try {
      log_->store(renew);
      if (renew) next_renewal_ = now + kBetweenRenewals;
      next_store_ = Clock::now() + kBetweenIdleStores;
    } catch (const Failure&) {
      next_store_ = Clock::now() + kPause;  // the source is locked or away, and the stored place is merely older
    }
  }

  Source& source_;
  std::vector<TableRef> tables_;
  std::unique_ptr<ChangeLog> log_;
  std::function<bool()> may_have_committed_;
  std::vector<PolledTable> polled_;
  FeedOptions options_;
  const Limits& limits_;

  std::optional<uint64_t> schema_;
  std::optional<uint64_t> data_;  // the version that the copies hold
  std::optional<Reading> reading_;
  bool has_news_ = true;  // until it is taken
  bool is_closed_ = false;
  std::optional<Clock::time_point> unstored_since_;
  Clock::time_point next_poll_;
  Clock::time_point next_store_ = Clock::now() + kBetweenIdleStores;
  Clock::time_point next_renewal_ = Clock::now() + kBetweenRenewals;
};

}  // namespace

std::unique_ptr<Feed> make_feed(Source& source, std::span<const TableRef> tables, FeedAids aids,
                                const FeedOptions& options, const Limits& limits) {
  return std::make_unique<SourceFeed>(source, tables, std::move(aids), options, limits);
}

}  // namespace dbcall::capture
