#pragma once

#include "core/changes.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall::maintained {

// Where a relation gets its rows. In all of these, a variable stands for the column with its number.
namespace from {

struct Rules {
  // What they derive is held back until all else has settled. That cuts a cycle which is not plain recursion.
  bool is_delayed = false;
  bool is_lazy = false;  // Prolog might stop at their first solution
};

// Some columns of the rows that pass some tests.
struct Intake {
  std::optional<Base> base = {};  // none if the rows never change
  RelationRef rows = {};          // at the start, unless it is a table
  std::vector<op::Test> tests = {};
  std::vector<size_t> columns = {};
};

// The rows that another relation has, once each, or those that it lacks. It stores nothing.
struct Presence {
  size_t of = 0;
  bool negates = false;
};

// Each copy of a row of another relation, followed by its number.
struct Copies {
  size_t of = 0;
};

struct Order {
  std::vector<SortKey> keys = {};
  bool is_partial = false;  // rows that tie have an order too, which is not known
  bool has_nulls_last = false;
};

// The groups of another relation, each followed by its folds.
struct Totals {
  size_t of = 0;
  std::vector<size_t> groups = {};
  std::optional<size_t> domain = {};  // the groups that are there even with no rows
  std::vector<op::Aggregate::Fold> folds = {};
  Order order = {};
};

// The first rows of each group of another relation.
struct Leading {
  size_t of = 0;
  std::vector<size_t> groups = {};
  Order order = {};
  size_t offset = 0;
  std::optional<size_t> count = {};
};

}  // namespace from

using Origin = std::variant<from::Rules, from::Intake, from::Presence, from::Copies, from::Totals, from::Leading>;

// A relation, and the variable that each of its columns holds.
struct Held {
  size_t relation = 0;
  std::vector<Var> columns = {};
};

// A plan as relations that can each be kept up to date from the changes of others. A rule starts with atoms and tests
// on plain operands, which may run in any order. The rest is its *tail*: computations, Prolog goals and other tests,
// which run as written once all the atoms are joined.
struct FlatPlan {
  RuleSet set;
  std::vector<Origin> origins;  // one for each relation
  std::vector<size_t> delayed;  // the inner cycles first
  Held answer;
  bool may_not_end = false;  // it has recursion that Prolog might leave at its first solution

  template <typename T>
  const T* origin(size_t relation) const {
    return std::get_if<T>(&origins[relation]);
  }
  // The relation whose rows an atom reads.
  size_t stored(size_t relation) const {
    const auto* presence = origin<from::Presence>(relation);
    return presence != nullptr ? presence->of : relation;
  }
  bool negates(size_t relation) const {
    const auto* presence = origin<from::Presence>(relation);
    return presence != nullptr && presence->negates;
  }
  bool is_delayed(size_t relation) const {
    const auto* rules = origin<from::Rules>(relation);
    return rules != nullptr && rules->is_delayed;
  }
};

// The plan is optimised, but has no statements and no inputs. Throws Obstacle.
FlatPlan flatten(const Plan& plan);

// Whether it is made of tests alone, and whether it also computes nothing.
bool is_condition(const Node& node);
bool is_plain_condition(const Node& node);

// Relations that depend on each other, or one alone.
struct Stratum {
  std::vector<size_t> relations = {};
  std::vector<const Rule*> rules = {};
  bool is_recursive = false;
};
// Each comes after those that it reads. A delayed relation is read as it stood before.
std::vector<Stratum> strata_of(const FlatPlan& plan);

}  // namespace dbcall::maintained
