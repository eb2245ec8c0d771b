#pragma once

#include "engine/active/constraints/violations.hpp"
#include "session/workspace.hpp"

namespace dbcall {

bool has_constraints(const Workspace& workspace);

// What each constraint makes of the sources under one set of rules. It outlives its workspace.
class Standing {
 public:
  explicit Standing(Workspace& workspace);
  Standing(Workspace& workspace, Reasoner& reasoner) { take(workspace, reasoner); }

  // Warns of the violations of constraints that are new or reworded. Throws Refusal if any other has gained one.
  void judge_change(const Standing& earlier, Workspace& workspace) const;

 private:
  struct Entry {
    std::string formula;
    Violations violations;
  };
  void take(Workspace& workspace, Reasoner& reasoner);

  std::vector<Entry> entries_;  // without the constraints that are wrong
};

// Loads rules into a session that is in use. If that adds a violation, the rules are put back and it throws Refusal.
void change_rules(Workspace& workspace, const RuleText& rules);

}  // namespace dbcall
