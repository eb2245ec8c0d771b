#pragma once

#include <memory>

#include "core/numbers/number_word.hpp"

namespace dbcall::maintained {

// A sum that numbers can also leave. It never rounds, so one that has left leaves no trace.
class RunningSum {
 public:
  RunningSum();
  RunningSum(RunningSum&& other) noexcept;
  RunningSum& operator=(RunningSum&& other) noexcept;
  ~RunningSum();

  // A negative count takes the number away.
  void add(Value number, int64_t count, const Symbols& symbols);
  // These throw NeedsTopDown or ValueError if the sum is out of range. The average of nothing is null.
  Value total(Symbols& symbols) const;
  Value average(Symbols& symbols) const;

 private:
  struct Long;
  Number unpacked(Symbols& symbols) const;

  int64_t count_ = 0;
  // The sum is the two together. The first takes whatever fits in 64 bits.
  Scaled short_;
  std::unique_ptr<Long> long_;
};

}  // namespace dbcall::maintained
