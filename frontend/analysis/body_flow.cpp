#include "frontend/analysis/body_flow.hpp"

namespace dbcall {
namespace {

bool is_sequence(Term goal) { return goal.is(","_atom, 2) || goal.is("->"_atom, 2) || goal.is("*->"_atom, 2); }
bool is_disjunction(Term goal) { return goal.is(";"_atom, 2) || goal.is("|"_atom, 2); }

class Flow {
 public:
  Flow(AfterBranches after, const std::function<void(Term, VariableSet&)>& visit) : after_(after), visit_(visit) {}

  void run(Term body, VariableSet& set) {
    tasks_.push_back({Step::Goal, body});
    while (!tasks_.empty()) {
      const Task task = tasks_.back();
      tasks_.pop_back();
      switch (task.step) {
        case Step::Goal: enter(task.goal, set); break;
        case Step::SwitchBranch: set.swap(saved_.back()); break;
        case Step::Join: join(set); break;
        case Step::Restore:
          set = std::move(saved_.back());
          saved_.pop_back();
          break;
      }
    }
  }

 private:
  enum class Step : uint8_t { Goal, SwitchBranch, Join, Restore };
  struct Task {
    Step step;
    Term goal = {};
  };

  void enter(Term goal, VariableSet& set) {
    if (is_sequence(goal)) {
      tasks_.insert(tasks_.end(), {{Step::Goal, goal[1]}, {Step::Goal, goal[0]}});
    } else if (is_disjunction(goal)) {
      saved_.push_back(set);
      tasks_.insert(tasks_.end(), {{Step::Join}, {Step::Goal, goal[1]}, {Step::SwitchBranch}, {Step::Goal, goal[0]}});
    } else if (goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1) || goal.is("ignore"_atom, 1)) {
      const bool may_bind = goal.head == "ignore"_atom && after_ == AfterBranches::InAny;
      if (!may_bind) {
        saved_.push_back(set);
        tasks_.push_back({Step::Restore});
      }
      tasks_.push_back({Step::Goal, goal[0]});
    } else if (goal.is("once"_atom, 1) || goal.is("call"_atom, 1)) {
      tasks_.push_back({Step::Goal, goal[0]});
    } else if (goal.is("catch"_atom, 3)) {
      add_variables(goal[1], set);
      add_variables(goal[2], set);
      tasks_.push_back({Step::Goal, goal[0]});
    } else {
      visit_(goal, set);
    }
  }

  void join(VariableSet& set) {
    const VariableSet& other = saved_.back();
    for (size_t i = 0; i < set.size(); ++i) {
      set[i] = after_ == AfterBranches::InAny ? set[i] || other[i] : set[i] && other[i];
    }
    saved_.pop_back();
  }

  AfterBranches after_;
  const std::function<void(Term, VariableSet&)>& visit_;
  std::vector<Task> tasks_;
  std::vector<VariableSet> saved_;
};

}  // namespace

void add_variables(Term term, VariableSet& set) {
  for (const uint32_t variable : variables_of(term)) set[variable] = true;
}

void follow_body(Term body, AfterBranches after, VariableSet& set,
                 const std::function<void(Term, VariableSet&)>& visit) {
  Flow(after, visit).run(body, set);
}

}  // namespace dbcall
