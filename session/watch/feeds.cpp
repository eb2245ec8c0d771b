#include "session/watch/feeds.hpp"

#include <algorithm>

#include "session/watch/trouble.hpp"

namespace dbcall::watching {
namespace {

ChangeSet changes_in(const Source& source, ChangeSet changes) {
  std::erase_if(changes,
                [&](const RowChanges& next) { return !next.base.table || next.base.table->catalog != &source; });
  return changes;
}

}  // namespace

ChangeSet sum_of(std::span<const ChangeSet> transactions) {
  if (transactions.size() == 1) return transactions[0];
  NetEffect sum;
  for (const ChangeSet& changes : transactions) sum.add(changes);
  return sum.sum();
}

Feeds::Feeds(Workspace& workspace, OptionsFor options_for)
    : workspace_(workspace), options_for_(std::move(options_for)) {}

// A feed with no name removes its place as it ends, which a cancellation would stop.
Feeds::~Feeds() { workspace_.limits.finish(); }

void Feeds::want(std::span<const Base> bases) {
  for (const Base& base : bases) {
    auto* source = base.table ? dynamic_cast<Source*>(base.table->catalog) : nullptr;
    if (source != nullptr && std::ranges::count(entries_, source, &Entry::source) == 0) entries_.push_back({source});
  }
  for (Entry& entry : entries_) {
    std::vector<TableRef> tables;
    for (const Base& base : bases) {
      if (base.table && base.table->catalog == entry.source) tables.push_back(base.table);
    }
    std::ranges::sort(tables, {}, &Table::name);
    entry.is_outdated |= !std::ranges::equal(tables, entry.tables, {}, &Table::name, &Table::name);
    entry.tables = std::move(tables);
  }
}

bool Feeds::are_open() const {
  return std::ranges::all_of(entries_, [](const Entry& entry) { return entry.feed && !entry.is_outdated; });
}

void Feeds::open() {
  read_.clear();
  lag_.clear();
  for (Entry& entry : entries_) {
    if (entry.feed && !entry.is_outdated) continue;
    if (entry.feed) entry.feed->close();
    entry.feed.reset();
    FeedOptions options = options_for_(*entry.source);
    if (entry.tables.empty()) options = {.interval = options.interval};
    std::unique_ptr<Feed> feed = open_feed(*entry.source, entry.tables, options, workspace_.symbols, workspace_.limits);
    for (const std::string& sentence : feed->missed()) announce({Diagnostic::Severity::Warning, sentence}, workspace_);
    entry.feed = std::move(feed);
    entry.has_log = options.kind != CaptureKind::Poll && entry.source->writer() != nullptr;
    entry.is_outdated = false;
  }
}

void Feeds::close() noexcept {
  for (const Entry& entry : entries_) {
    if (entry.feed) entry.feed->close();
  }
}

const std::vector<ChangeSet>& Feeds::read() {
  read_.clear();
  is_read_advanced_ = false;
  for (Entry& entry : entries_) {
    try {
      std::vector<ChangeSet> told = entry.feed->read(workspace_.sources.version_of(*entry.source));
      entry.has_told = !told.empty();
      std::ranges::move(told, std::back_inserter(read_));
    } catch (const FeedGap&) {
      entry.feed->close();
      entry.feed.reset();
      throw;
    }
  }
  return read_;
}

void Feeds::acknowledge(Transaction& transaction, const ChangeSet& own_changes) {
  for (const Entry& entry : entries_) {
    if (!entry.has_told && changes_in(*entry.source, own_changes).empty()) continue;
    if (const std::optional<Statement> statement = entry.feed->acknowledgement())
      transaction.execute(*entry.source, *statement);
  }
}

void Feeds::take(const ChangeSet& own_changes) {
  for (const Entry& entry : entries_) entry.feed->take(changes_in(*entry.source, own_changes));
  have_moved_ |= !read_.empty();
  if (is_read_advanced_) {
    lag_.clear();
  } else {
    for (const ChangeSet& changes : read_) lag_.add(changes);
  }
  lag_.add(own_changes);
  read_.clear();
  is_read_advanced_ = false;
}

ChangeSet Feeds::advance() {
  const ChangeSet ahead = sum_of(read_);
  const ChangeSet lag = lag_.sum();
  const ChangeSet changes = lag.empty() ? ahead : sum_of(std::vector{lag, ahead});
  lag_.clear();
  lag_.add(inverse_of(ahead));
  is_read_advanced_ = true;
  have_moved_ |= !changes.empty();
  return changes;
}

std::set<std::string> Feeds::sources_with_logs() const {
  std::set<std::string> names;
  for (const Entry& entry : entries_) {
    if (entry.has_log) names.insert(entry.source->name());
  }
  return names;
}

void Feeds::written(const Source& source) {
  for (const Entry& entry : entries_) {
    if (entry.source == &source && entry.feed) entry.feed->written();
  }
}

// A place in a log has moved if and only if the transaction committed. Without one, the changes count as acted on.
void Feeds::doubt() {
  if (std::ranges::none_of(entries_, &Entry::has_log)) take();
  for (Entry& entry : entries_) entry.has_log ? entry.feed.reset() : entry.feed->written();
}

bool Feeds::wait(std::chrono::microseconds longest) {
  std::vector<Feed*> feeds(entries_.size());
  std::ranges::transform(entries_, feeds.begin(), [](const Entry& entry) { return entry.feed.get(); });
  return wait_for_changes(feeds, longest, workspace_.limits);
}

}  // namespace dbcall::watching
