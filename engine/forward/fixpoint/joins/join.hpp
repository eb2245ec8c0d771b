#pragma once

#include "engine/forward/fixpoint/joins/join_step.hpp"
#include "engine/forward/fixpoint/relations/derived_rows.hpp"

namespace dbcall {

// Takes changed rows of one atom through the other steps of its rule, and into the head's relation.
class Join {
 public:
  // A step's results are its input columns followed by those that it adds, and `kept` lists the ones that go on.
  struct Stage {
    JoinStepRef step;
    size_t input_width = 0;
    size_t added_width = 0;
    std::vector<size_t> kept = {};
  };

  // The last stage keeps the head's columns. With no stage, `loaded` does.
  Join(std::vector<size_t> loaded, std::vector<Stage> stages, DerivedRows& head, size_t threads, const Limits& limits);
  ~Join();

  // Whether it reads the change as blocks, and not as rows.
  bool takes_blocks = false;

  // Returns how many rows had to be deferred.
  size_t run(const CodeRows& rows, size_t thread, bool is_alone);
  // Takes the deferred rows to the end. No other thread may run.
  void finish();

 private:
  class Lane;
  Lane& lane(size_t thread);

  std::vector<size_t> loaded_;  // the atom's columns that go on
  std::vector<Stage> stages_;
  DerivedRows& head_;
  const Limits& limits_;
  std::vector<std::unique_ptr<Lane>> lanes_;
};

}  // namespace dbcall
