#include "backends/capture/feed.hpp"

#include <poll.h>

#include <algorithm>

#include "backends/backend.hpp"
#include "backends/names.hpp"

namespace dbcall {
namespace {

using capture::Clock;

// Another thread may raise the flag of the limits, and nothing then ends the wait.
constexpr std::chrono::milliseconds kLongestSleep(100);

void sleep_on(std::vector<pollfd>& descriptors, std::chrono::nanoseconds longest) {
  const timespec time{0, std::clamp<std::chrono::nanoseconds>(longest, {}, kLongestSleep).count()};
  ppoll(descriptors.data(), descriptors.size(), &time, nullptr);
}

std::vector<TableRef> each_once(std::span<const TableRef> tables) {
  std::vector<TableRef> distinct;
  for (const TableRef& table : tables) {
    if (std::ranges::count(distinct, table->name, &Table::name) == 0) distinct.push_back(table);
  }
  return distinct;
}

}  // namespace

std::unique_ptr<Feed> open_feed(Source& source, std::span<const TableRef> tables, const FeedOptions& options,
                                Symbols& symbols, Limits& limits) {
  const std::vector<TableRef> distinct = each_once(tables);
  std::vector<TableRef> stored;
  for (const TableRef& table : distinct) {
    if (options.kind != CaptureKind::Poll && !table->is_view && !table->is_volatile) stored.push_back(table);
  }
  capture::FeedAids aids = backend_of(source.dialect()).feed_aids(source, stored, options, symbols, limits);
  return capture::make_feed(source, distinct, std::move(aids), options, limits);
}

bool wait_for_changes(std::span<Feed* const> feeds, std::chrono::microseconds longest, const Limits& limits) {
  const auto start = Clock::now();
  std::vector<pollfd> descriptors;
  while (!limits.should_stop()) {
    auto patience = longest - std::chrono::floor<std::chrono::microseconds>(Clock::now() - start);
    const bool is_last_look = patience.count() <= 0;
    bool has_news = false;
    descriptors.clear();
    for (Feed* feed : feeds) {
      const Outlook outlook = feed->look();
      has_news = has_news || outlook.has_news;
      patience = std::min(patience, outlook.patience);
      descriptors.push_back({outlook.descriptor, POLLIN, 0});
    }
    if (has_news || is_last_look) return has_news;
    sleep_on(descriptors, patience);
  }
  return false;
}

std::vector<std::string> uninstall_feeds(Source& source, Limits& limits) {
  std::vector<std::string> lines = backend_of(source.dialect()).uninstall_feeds(source, limits);
  for (std::string& line : lines) line.insert(0, source_subject(source.name()) + ": removed ");
  return lines;
}

}  // namespace dbcall
