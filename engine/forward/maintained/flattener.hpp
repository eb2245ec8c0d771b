#pragma once

#include <tuple>

#include "engine/forward/maintained/body.hpp"

namespace dbcall::maintained {

// Turns the nodes of a plan into steps of a body, and into the relations that those read.
class Flattener {
 public:
  FlatPlan run(const Plan& plan);

 private:
  using Steps = std::span<const Node* const>;
  // A goal within a negation, an aggregate or a limit.
  struct Inner {
    const Node& goal;
    VarSet keys;  // what it takes from outside
    bool counts = false;
    bool is_lazy = false;
    bool needs_domain = false;
  };
  struct Opened {
    Body body;
    std::optional<Held> domain;
  };

  // flatten.cpp
  void add(Body& body, const Node& node, const VarSet& live);
  void add_step(Body& body, const Node& step, const VarSet& live);
  void add_union(Body& body, const Node& node, const VarSet& live);
  void add_existence_test(Body& body, const Node& node, const VarSet& live);
  void add_aggregate(Body& body, const Node& node, const VarSet& live);
  void add_limit(Body& body, const Node& node, const VarSet& live);
  Opened open(Body& outer, const Inner& inner, const VarSet& wanted, const VarSet& live);
  static Held domain_of(Body& body, const VarSet& keys, const VarSet& live);
  void close(const Held& domain, const Body& body);

  // flatten_reads.cpp
  // Takes a table or facts, and as many of the next steps as can go with it. Says how many it took in all.
  size_t add_rows(Body& body, Steps steps, std::span<const VarSet> live);
  size_t intake(from::Intake made, const Frame& frame);
  void add_call(Body& body, const Node& node, const VarSet& live);
  // The relation that stands for each of its own.
  std::vector<size_t> add_derivation(const Derivation& derivation);
  size_t whole_answer(const Derivation& derivation);
  size_t best_rows(size_t relation, const Frame& frame);

  FlatPlan flat_;
  // For derivations that take no seeds: what is known by its origin, name and form, and by its address.
  std::map<std::tuple<const void*, std::string, std::string, DerivedRelation::Keeps>, size_t> named_;
  std::map<const Derivation*, size_t> answers_;
  std::map<size_t, size_t> best_rows_;
};

}  // namespace dbcall::maintained
