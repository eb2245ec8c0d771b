#pragma once

#include <set>

#include "engine/active/constraints/violations.hpp"
#include "session/workspace.hpp"

namespace dbcall {

bool has_constraints(const Workspace& workspace);

// A constraint's name and formula, which are the same in any workspace.
std::string wording_of(const NamedRule& constraint, const Workspace& workspace);
using Wordings = std::set<std::string>;

// What constraints make of the sources under one set of rules. It outlives its workspace.
class Standing {
 public:
  Standing() = default;
  // Of all the constraints, or only of these.
  explicit Standing(Workspace& workspace, const std::optional<Wordings>& chosen = std::nullopt);
  Standing(Workspace& workspace, Reasoner& reasoner) { take(workspace, reasoner, std::nullopt); }

  // Only these need be in the earlier standing.
  Wordings violated() const;
  // Warns of the violations of constraints that are new or reworded. Throws Refusal if any other has gained one.
  void judge_change(const Standing& earlier, Workspace& workspace) const;

 private:
  struct Entry {
    std::string wording;
    Violations violations;
  };
  void take(Workspace& workspace, Reasoner& reasoner, const std::optional<Wordings>& chosen);

  std::vector<Entry> entries_;  // without the constraints that are wrong
};

}  // namespace dbcall
