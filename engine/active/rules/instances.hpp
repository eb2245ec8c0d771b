#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "engine/active/rules/agenda.hpp"
#include "engine/active/rules/row_map.hpp"

namespace dbcall::firing {

// A production rule's share of the conflict set, during one transaction. For each instance, `then` and `else` take
// turns: when one is undone before it has fired, neither fires.
class Instances {
 public:
  // What made an instance true or false.
  struct Cause {
    Origin origin = {};
    std::shared_ptr<const std::string> text = {};
  };

  Instances(const Rule& rule, Agenda& agenda) : rule_(rule), agenda_(agenda) {}

  void became_true(Row answer, const Cause& cause);
  void became_false(Row answer, const Cause& cause);
  // For fire_rules. It does not fire one that has fired in this transaction.
  void is_true(Row answer, const Cause& cause);
  // What is false now fires again when it becomes true.
  void checkpoint();
  // One of its activations has left the agenda. False if it has gone back, since the rule's `else` comes first: that
  // would otherwise undo what `then` did for an instance that took the place of another.
  bool take(const std::shared_ptr<Activation>& activation);
  void clear();

 private:
  // There is none for an instance that is as it was before the transaction.
  struct Instance : Activation {
    size_t hash = 0;
    bool has_fired = false;
    bool is_owed = false;  // fire_rules asked for it
  };
  using InstanceRef = std::shared_ptr<Instance>;
  struct Hash {
    using is_transparent = void;
    using is_avalanching = void;
    size_t operator()(Row row) const { return RowHash()(row); }
    size_t operator()(const InstanceRef& instance) const { return instance->hash; }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(Row row, const InstanceRef& instance) const { return RowEqual()(row, instance->bindings()); }
    bool operator()(const InstanceRef& left, const InstanceRef& right) const { return left == right; }
  };

  // The newest often leaves before another comes, and then never enters the hash table.
  class InstanceSet {
   public:
    void insert(InstanceRef instance);
    // Null if it is not there.
    InstanceRef extract(Row bindings);
    void clear();

   private:
    InstanceRef newest_;
    boost::unordered_flat_set<InstanceRef, Hash, Equal> older_;
  };

  // With its unbound variables numbered as in an Activation. It lasts until the next call.
  Row bindings_of(Row answer);
  InstanceRef make(Row bindings) const;
  void activate(InstanceRef instance, bool is_else, const Cause& cause);

  const Rule& rule_;
  Agenda& agenda_;
  Activation numbered_;
  InstanceSet true_;
  InstanceSet false_;  // their `else` waits; or there is none, and no checkpoint has come since
  boost::unordered_flat_set<Instance*> unhurried_;  // those whose `else` waits in its own place
};

}  // namespace dbcall::firing
