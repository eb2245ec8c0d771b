#pragma once

#include "core/symbols.hpp"

namespace dbcall::prolog {

// Says, for a scope, whether new text and numbers may be reclaimed. They may while Prolog runs, and never while
// code outside the engine does.
class Temporaries {
 public:
  Temporaries(Symbols& symbols, bool on) : symbols_(symbols), were_on_(symbols.make_temporaries(on)) {}
  ~Temporaries() { symbols_.make_temporaries(were_on_); }
  Temporaries(const Temporaries&) = delete;
  Temporaries& operator=(const Temporaries&) = delete;

 private:
  Symbols& symbols_;
  bool were_on_;
};

}  // namespace dbcall::prolog
