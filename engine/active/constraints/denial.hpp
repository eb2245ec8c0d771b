#pragma once

#include "core/changes.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// A goal that a constraint forbids. Each of its distinct answers is one violation. It holds while the rules and the
// schemas stay the same.
struct Denial {
  // A goal that stands in the denial itself, and whose row is told by more than the named variables.
  struct Witness {
    Base base;
    std::vector<Value> cells;  // constants, or variables that number the outputs; those past the last are not known
  };

  Value constraint = {};
  Position position = kNowhere;
  Query query = {};                    // linked
  std::vector<uint32_t> outputs = {};  // its named variables, and then the keys of the witnesses
  std::vector<Witness> witnesses = {};
  std::shared_ptr<TermArena> arena = {};

  // One violation in words, such as `P = jack, D = forte`. Empty if the denial has no outputs.
  std::string text_of(Row violation, Symbols& symbols) const;
};

// Throws if the constraint is wrong: it names what does not exist, or has side effects.
std::vector<Denial> denials_of(const NamedRule& constraint, Reasoner& reasoner);
// Those of all the constraints.
std::vector<Denial> all_denials(Reasoner& reasoner);

}  // namespace dbcall
