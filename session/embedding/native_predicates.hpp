#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "dbcall/predicate.hpp"
#include "engine/prolog/machine.hpp"

namespace dbcall {

// The predicates that the host program wrote in C++, and with them the engine's library.
// Each is a rule of one clause over a foreign predicate, so all that holds for a rule's name holds for its name.
class NativePredicates final : public Library {
 public:
  NativePredicates(Machine& machine, Program& program, Symbols& symbols, const detail::CellContext& cells,
                   Limits& limits)
      : machine_(machine), program_(program), symbols_(symbols), cells_(cells), limits_(limits) {}

  // Throws Failure if the name is taken.
  void define(std::shared_ptr<const NativePredicate> predicate);
  const std::vector<std::shared_ptr<const NativePredicate>>& all() const { return all_; }
  bool is_running() const { return is_running_; }

  std::optional<LibraryPredicate> find(PredicateKey key) const override;
  std::vector<PredicateKey> keys() const override { return machine_.keys(); }

 private:
  PredicateKey free_key(const NativePredicate& predicate) const;
  Reply call(const NativePredicate& predicate, const std::string& name, Row arguments);

  Machine& machine_;
  Program& program_;
  Symbols& symbols_;
  const detail::CellContext& cells_;
  Limits& limits_;
  std::vector<std::shared_ptr<const NativePredicate>> all_;
  std::unordered_map<PredicateKey, LibraryPredicate> traits_;
  bool is_running_ = false;
};

}  // namespace dbcall
