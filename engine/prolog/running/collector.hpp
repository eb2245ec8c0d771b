#pragma once

#include <vector>

#include "engine/prolog/running/engine.hpp"

namespace dbcall::prolog {

// One collection of the innermost run's heap. Live cells slide down and keep their order, which choice points and
// the order of variables rely on.
class Collector {
 public:
  // The first `arity` registers are in use.
  Collector(Engine& engine, size_t arity);
  void run();

 private:
  class Bits {
   public:
    explicit Bits(size_t count) : words(count / 64 + 1) {}
    bool test(size_t at) const { return (words[at / 64] >> at % 64 & 1) != 0; }
    // Whether it was clear.
    bool set(size_t at) {
      const bool was_clear = !test(at);
      words[at / 64] |= uint64_t{1} << at % 64;
      return was_clear;
    }
    template <typename Visit>
    void each(Visit visit) const {
      for (size_t i = 0; i < words.size(); ++i) {
        for (uint64_t word = words[i]; word != 0; word &= word - 1) visit(i * 64 + std::countr_zero(word));
      }
    }
    std::vector<uint64_t> words;
  };
  using TrailEntry = Engine::TrailEntry;

  bool is_collected(const Cell* cell) const { return cell >= base_ && cell < end_; }
  template <typename Keep>
  void filter_trail(Keep keep);
  void drop_needless_trail();
  void mark(Cell root);
  void mark_stack_cell(Cell* cell);
  void mark_frames(Frame* frame, const Word* continuation);
  void mark_roots();
  Cell* moved(const Cell* cell) const;
  void update(Cell& cell) const;
  void slide();

  Engine& engine_;
  size_t arity_;
  Cell* base_;
  Cell* end_;
  Cell* stack_top_;
  Bits live_;
  Bits stack_roots_;
  Bits seen_frames_;
  std::vector<size_t> live_before_;  // for each word of live_
  std::vector<Cell*> older_roots_;
  std::vector<Cell> pending_;
};

}  // namespace dbcall::prolog
