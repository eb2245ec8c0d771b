#pragma once

#include <memory>

#include "core/changes.hpp"
#include "engine/active/reasoner.hpp"
#include "engine/forward/maintained/maintained_plan.hpp"

namespace dbcall {

// A plan that keeps a goal's answers, or else why there is none.
struct Maintained {
  std::unique_ptr<MaintainedPlan> plan = {};
  std::string obstacle = {};
};
// The goal was unfolded by request_in_any_order. It reads the state as it is now; see MaintainedPlan for `most_rows`.
Maintained maintain(std::variant<Unfolded, Obstacle> goal, std::span<const uint32_t> outputs, Runtime& runtime,
                    size_t most_rows = SIZE_MAX);

// Keeps the distinct answers of a goal in memory, with all that they rest on, and follows changes without reading a
// source again. It outlasts goals and transactions, and holds while the rules and the schemas stay the same.
class KeptAnswers {
 public:
  // Takes the outputs of an answer that came or went. The row is valid during the call.
  using Listener = std::function<void(Sign sign, Row answer)>;

  // The query is linked, and has no updates. It reads the state as it is now.
  KeptAnswers(Reasoner& reasoner, const Query& query, std::vector<uint32_t> outputs);
  ~KeptAnswers();

  // Each change to these must be passed on, in order.
  const std::vector<Base>& bases() const;
  // Why it must ask the whole goal again after a change; empty if it need not. One that lies in the rows may come and
  // go.
  const std::string& obstacle() const;

  void each(const std::function<void(Row answer)>& use) const;
  bool holds(Row answer) const;
  // Tells the net change of the answers, the deleted ones first. The state must already hold the changes, since it is
  // read again if there is an obstacle, or if they bring what may be an error. The listener may call each() and
  // holds(). After an exception it is of no more use.
  void follow(Reasoner& reasoner, const ChangeSet& changes, const Listener& listener);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
