#pragma once

#include <deque>
#include <span>
#include <unordered_map>

#include "frontend/analysis/direct_calls.hpp"

namespace dbcall {

// The arguments that each rule calls, itself or by handing them to another rule. It reads only the rules that it is
// asked about, and those that they call.
class MetaParameters {
 public:
  // The resolver should have no sources.
  MetaParameters(const Resolver& resolver, const KeySet& changed) : resolver_(resolver), changed_(changed) {}

  std::span<const MetaParameter> of(PredicateKey key);

 private:
  struct Rule {
    PredicateKey key;
    std::vector<MetaParameter> parameters = {};
    std::vector<Rule*> callers = {};  // that have read its parameters since they last grew
    bool is_pending = true;
  };

  void scan(Rule& rule);

  const Resolver& resolver_;
  const KeySet& changed_;
  std::unordered_map<PredicateKey, Rule> rules_;
  std::deque<Rule*> pending_;
  Rule* scanned_ = nullptr;
};

}  // namespace dbcall
