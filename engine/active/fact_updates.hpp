#pragma once

#include "core/updates.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// Makes those of the settled updates that are on dynamic predicates, and adds what happened to `changes`.
void update_facts(const Updates& updates, Reasoner& reasoner, ChangeSet& changes);

}  // namespace dbcall
