// At a call the machine knows where every term is, so that is where it frees memory.
#include <algorithm>

#include "engine/prolog/running/collector.hpp"

namespace dbcall::prolog {
namespace {

// Small enough for the processor's cache.
constexpr size_t kFewestNewCells = size_t{128} << 10;

constexpr size_t kLeastRetiredWeight = size_t{16} << 10;

}  // namespace

std::span<const Cell> Engine::stack_words() const { return {stack_top(), stack_.origin<Cell>()}; }

void Engine::ask_for_collection() { attention_ = collect_at_ = nullptr; }

bool Engine::solve_within(uint64_t steps, PredicateKey key, Row arguments,
                          const std::function<bool(Row)>& on_solution) {
  const struct Restore {
    uint64_t& last_step;
    uint64_t outer;
    ~Restore() { last_step = outer; }
  } restore{last_step_, last_step_};
  if (steps_ < last_step_ && steps < last_step_ - steps_) last_step_ = steps_ + steps;
  ask_for_attention();
  try {
    solve(key, arguments, on_solution);
    return true;
  } catch (const OutOfSteps&) {
    if (steps_ > restore.outer) throw;
    return false;
  }
}

// To count calls at no cost to other runs, attention_ is held at the heap's start, so that every call comes here.
void Engine::safe_point(size_t arity) {
  poll();
  if (last_step_ == kNoLastStep) return make_room(arity);
  if (++steps_ > last_step_) throw OutOfSteps();
  if (attention_ == nullptr || top_ >= std::min(collect_at_, limit_)) make_room(arity);
  attention_ = heap_.origin<Cell>();
}

// Each kind of work waits until it can free about as much as it has to look at.
void Engine::make_room(size_t arity) {
  const bool has_many_temporaries = symbols_.temporary_bytes() > reclaim_at_;
  if (top_ >= collect_at_ || trail_top_ >= collect_trail_at_ || has_many_temporaries) collect(arity);
  if (has_many_temporaries) reclaim_symbols(arity);
  const size_t depth = stack_words().size() + (choice_ - choices_.origin<Choice>());
  if (database_.retired_weight() > kLeastRetiredWeight + depth) release_code();
  attention_ = std::min(collect_at_, limit_);
  if (top_ >= attention_) {
    grow(1);
    attention_ = std::min(collect_at_, limit_);
  }
}

void Engine::collect(size_t arity) {
  Collector(*this, arity).run();
  plan_collection();
  heap_.trim((collect_at_ - heap_.origin<Cell>()) * sizeof(Cell));
  limit_ = heap_.limit<Cell>();
}

void Engine::plan_collection() {
  const size_t entries = trail_top_ - trail_.origin<TrailEntry>();
  const size_t choices = choice_ - choices_.origin<Choice>();
  const size_t live = cells_in_use() + stack_words().size() + 2 * entries + choices * sizeof(Choice) / sizeof(Cell);
  const size_t allowed = limits_.memory_limit() / sizeof(Cell);
  const size_t spare = allowed > live ? (allowed - live) / 3 : 0;
  const size_t room = std::max(kFewestNewCells, std::clamp(spare, live / 8, 2 * live));
  attention_ = collect_at_ = top_ + room;
  collect_trail_at_ = trail_top_ + room / 2;
}

// Takes every word of the stacks for an address that may be in use.
void Engine::release_code() {
  std::vector<uint64_t> in_use{Word(at_).bits, Word(continuation_).bits};
  const auto add = [&](uint64_t word) {
    const auto* address = Word(word).as<const Cell>();
    const bool is_term = address >= heap_.origin<Cell>() && address <= top_;
    const bool is_frame = address >= stack_limit_ && address <= stack_.origin<Cell>();
    if (word % alignof(Word) == 0 && !is_term && !is_frame && word != in_use.back()) in_use.push_back(word);
  };
  for (const Cell word : stack_words()) add(word.bits());
  for (const Choice& choice : std::span(choices_.origin<Choice>(), choice_ + 1)) {
    add(Word(choice.alternative).bits);
    add(Word(choice.continuation).bits);
  }
  std::ranges::sort(in_use);
  database_.release_retired(in_use);
}

void Engine::tidy_if_idle() {
  if (barrier_ == nullptr && database_.retired_weight() > kLeastRetiredWeight) release_code();
}

// Takes every word that could be a term for one.
void Engine::reclaim_symbols(size_t arity) {
  size_t scanned = 0;
  const auto keep = [&](std::span<const Cell> cells) {
    for (const Cell cell : cells) symbols_.keep(cell.tag() == Cell::kFunctor ? cell.functor_name() : cell.value());
    scanned += cells.size_bytes();
  };
  keep({registers_.origin<Cell>(), x_ + arity});
  keep({heap_.origin<Cell>(), top_});
  keep(stack_words());
  for (const TrailEntry& entry : std::span(trail_.origin<TrailEntry>(), trail_top_)) keep({&entry.old, 1});
  for (const Bag& bag : bags_) keep(bag.cells);
  for (const auto& entry : globals) {
    keep({&entry.second.on_heap, 1});
    keep(entry.second.stored);
  }
  symbols_.reclaim();
  reclaim_at_ = 2 * symbols_.temporary_bytes() + std::max(kFewestTemporaryBytes, scanned);
}

}  // namespace dbcall::prolog
