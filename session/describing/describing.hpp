#pragma once

#include <map>
#include <memory>
#include <string>

#include "session/goal_context.hpp"

namespace dbcall {

// What would be done for a query. Neither reads a row.
std::string sql_text(Workspace& workspace, GoalContext& context, const Query& query);
std::string explanation(Workspace& workspace, GoalContext& context, const Query& query);
// The statements of an optimised plan.
std::string statements_text(const Plan& plan, Workspace& workspace);

// The optimised plan of a query, with its statements.
struct Outline {
  struct Statement {
    const Catalog* source;
    std::string text;
  };
  std::unique_ptr<Plan> plan;
  std::string obstacle;  // why the goal runs top-down, if it does; the plan then only lists its table goals
  std::map<const Node*, std::vector<Statement>> statements;
};
Outline outline_of(Workspace& workspace, GoalContext& context, const Query& query);

// See Session::draw_plan.
std::string plan_drawing(Workspace& workspace, GoalContext& context, const Query& query);

}  // namespace dbcall
