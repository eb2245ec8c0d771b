#pragma once

#include "engine/active/constraints/constraints.hpp"
#include "engine/active/rules/active_rules.hpp"
#include "session/sources/source_use.hpp"

namespace dbcall {

// What the named rules keep from one transaction to the next, for as long as the rules and the schemas stay the same.
struct Reactor {
  explicit Reactor(ActiveRules::Settings settings) : rules(std::move(settings)) {}

  Constraints constraints;
  ActiveRules rules;
  std::optional<SourceUse> use;
};

}  // namespace dbcall
