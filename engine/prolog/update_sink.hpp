#pragma once

#include "core/relation.hpp"

namespace dbcall {

// Takes what a goal asks of its transaction. An entry is the arguments of a term that the Linker made; see
// frontend/updates/update_form.hpp. Both methods may call the Machine.
class UpdateSink {
 public:
  virtual ~UpdateSink() = default;
  // An entry of '$update'/1, when the proof that holds it has succeeded.
  virtual void take(Row entry) = 0;
  // An entry of '$perform'/1, at once. Returns `Entry-Answers`: what the proof is to log, and the values that the
  // entry's last argument may take.
  virtual Value perform(Row entry) = 0;
};

}  // namespace dbcall
