#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/limits.hpp"

namespace dbcall::why {

using StepId = uint32_t;

// One line of an explanation. Several steps may have the same premise.
struct Step {
  enum class Kind : uint8_t {
    Rule,
    Row,  // or a fact
    Test,
    Absence,
    Failure,
    Remark,
    Splice,  // holds a place for its premises, and is shown only if it has a text and none of them
  };

  Kind kind = Kind::Splice;
  std::string text = {};
  std::string note = {};
  std::vector<StepId> premises = {};
};

// An explanation: a graph of steps, with a root for each answer.
struct Proof {
  std::deque<Step> steps;
  std::vector<StepId> roots;
};

// Puts the premises of each Splice in its place.
void resolve_splices(Proof& proof);

using Write = std::function<void(std::string_view)>;

// As indented trees. A step that is used again gets a number, and one that lies too deep starts a tree of its own.
void write_text(const Proof& proof, const Limits& limits, const Write& write);
void write_dot(const Proof& proof, const Limits& limits, const Write& write);

}  // namespace dbcall::why
