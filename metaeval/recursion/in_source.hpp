#pragma once

#include <string>
#include <variant>

#include "metaeval/derivation.hpp"

namespace dbcall {

// Relations that are all derived from one another, or one that is in no cycle with another.
struct RelationGroup {
  std::vector<size_t> relations;

  bool has(size_t relation) const { return std::ranges::count(relations, relation) > 0; }
  bool is_read_by(const Node& step) const { return as_atom(step) != nullptr && has(*as_atom(step)->relation); }
};

// The groups that the answer needs, each after those that it reads.
std::vector<RelationGroup> groups_of(const RuleSet& set);

// The source that can compute the rules as one recursive query, or else why none can.
std::variant<Catalog*, std::string> source_for(const RuleSet& set);

}  // namespace dbcall
