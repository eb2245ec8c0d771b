#pragma once

#include <deque>
#include <unordered_map>

#include "engine/coupling/segmenter.hpp"
#include "engine/coupling/site.hpp"

namespace dbcall {

// Runs a goal in the Prolog engine, with sites in place of the goals that read tables.
class TopDown {
 public:
  TopDown(Planner& planner, bool effects_possible) : planner_(planner), effects_possible_(effects_possible) {}
  ~TopDown() { uncouple(); }
  TopDown(const TopDown&) = delete;
  TopDown& operator=(const TopDown&) = delete;

  // Has the predicates run with sites, for as long as this lives.
  void couple(const std::vector<const Predicate*>& predicates);
  void uncouple();
  // A predicate for the goal, whose arguments are `variables`.
  PredicateKey define(Term goal, std::span<const uint32_t> variables, std::span<const std::string_view> names,
                      const std::string& owner);
  // For a table goal that was made at run time: see Host::stand_in.
  std::optional<PredicateKey> stand_in(Term goal);

 private:
  Segmenter segmenter(Term clause, uint32_t variable_count, std::span<const std::string_view> names,
                      const std::string& owner);
  Term make_site(Term goal, const std::vector<uint32_t>& shared, std::span<const std::string_view> names,
                 const std::string& owner);
  PredicateKey divide(const Site::Goal& goal, std::optional<size_t> culprit);
  Term generalised(Term term, std::vector<Term>& values, TermArena& arena, size_t depth);

  Planner& planner_;
  bool effects_possible_;
  TermArena arena_;
  Lookahead lookahead_;
  std::deque<Site> sites_;
  std::vector<PredicateKey> redirected_;
  std::unordered_map<Value, Value> site_of_shape_;
  std::unordered_map<size_t, PredicateKey> stand_ins_;  // by arity
};

}  // namespace dbcall
