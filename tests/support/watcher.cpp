#include "support/watcher.hpp"

#include <algorithm>
#include <chrono>
#include <stdexcept>

namespace dbcall::test {
namespace {

template <typename Texts>
std::string joined_by(const char* separator, const Texts& texts) {
  std::string all;
  for (const std::string& text : texts) all += (all.empty() ? "" : separator) + text;
  return all;
}

}  // namespace

Watcher::Watcher(Options options, const std::string& rules, const std::vector<std::string>& goals,
                 WatchOptions watching)
    : answers_(goals.size()), session_(listening(std::move(options))) {
  session_.consult_text("rules.pl", rules);
  std::vector<Goal> all;
  for (const std::string& goal : goals) all.push_back({goal});
  thread_ = std::thread([this, all, watching = std::move(watching)] {
    std::string error;
    try {
      session_.watch(all, watching, *this);
    } catch (const std::exception& exception) {
      error = exception.what();
    }
    change([&] {
      error_ = error;
      has_ended_ = true;
    });
  });
  await([this] { return syncs_ > 0; });
}

Options Watcher::listening(Options options) {
  options.on_warning = [this](const Diagnostic& warning) {
    change([&] { said_ += warning.message + (warning.hint.empty() ? "" : " ") + warning.hint + "\n"; });
  };
  options.on_output = options.on_change = [this](std::string_view text) { change([&] { said_ += text; }); };
  return options;
}

void Watcher::change(const std::function<void()>& work) {
  const std::scoped_lock lock(mutex_);
  work();
  changed_.notify_all();
}

bool Watcher::await(const std::function<bool()>& holds) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::minutes(1), [&] { return holds() || has_ended_; });
  return holds();
}

void Watcher::columns(const std::vector<std::vector<std::string>>& names) {
  names_ = names;
  rows_.resize(names.size());
}

void Watcher::row(size_t goal, Change change, std::span<const Cell> cells) {
  std::vector<std::string> bindings;
  for (size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].kind() != Cell::Kind::Unbound) bindings.push_back(names_[goal][i] + " = " + cells[i].prolog());
  }
  const std::string text = bindings.empty() ? "true" : joined_by(", ", bindings);
  const bool changes = change == Change::Added ? rows_[goal].insert(text).second : rows_[goal].erase(text) > 0;
  batch_.push_back((change == Change::Added ? "+" : "-") + text);
  if (!changes) throw std::logic_error("this changes nothing: " + batch_.back());
}

void Watcher::synced(const Stats& stats) {
  std::unique_lock lock(mutex_);
  is_held_up_ = holds_;
  changed_.notify_all();
  changed_.wait(lock, [this] { return !holds_; });
  is_held_up_ = false;
  for (size_t goal = 0; goal < rows_.size(); ++goal) answers_[goal] = joined_by("; ", rows_[goal]);
  std::ranges::sort(batch_);
  if (!batch_.empty()) batches_.push_back(joined_by(" ", batch_));
  batch_.clear();
  if (syncs_++ > 0) later_statements_ += stats.statements;
  changed_.notify_all();
}

std::string Watcher::answers(size_t goal) {
  const std::scoped_lock lock(mutex_);
  return error_.empty() ? answers_.at(goal) : "error: " + error_;
}

bool Watcher::reaches(const std::string& expected, size_t goal) {
  return await([&] { return syncs_ > 0 && answers_.at(goal) == expected; });
}

bool Watcher::says(const std::string& text) {
  return await([&] { return said_.find(text) != std::string::npos; });
}

std::string Watcher::said() {
  const std::scoped_lock lock(mutex_);
  return said_;
}

std::vector<std::string> Watcher::batches() {
  const std::scoped_lock lock(mutex_);
  return batches_;
}

size_t Watcher::later_statements() {
  const std::scoped_lock lock(mutex_);
  return later_statements_;
}

void Watcher::hold(bool holds) {
  change([&] { holds_ = holds; });
}

bool Watcher::is_held_up() {
  return await([this] { return is_held_up_; });
}

std::string Watcher::await_error() {
  await([this] { return has_ended_; });
  return stop();
}

std::string Watcher::stop() {
  hold(false);
  session_.cancel();
  if (thread_.joinable()) thread_.join();
  return error_;
}

}  // namespace dbcall::test
