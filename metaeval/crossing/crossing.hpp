#pragma once

#include <string>

#include "metaeval/analysis.hpp"
#include "metaeval/crossing/sizes.hpp"

// Plans whose rows lie in several sources. No other plan is touched by any of this.
namespace dbcall {

// Whether it reads two sources. Facts that cannot be sent to a source count as one.
bool crosses_sources(const Node& node);

// The rows that reach a plan, or a part of one that is mostly asked for some values of these variables.
Size expected_keys(const VarSet& keys);

// It probes only where the sizes can decide an order.
Sizer sizer_for(const Node& root, const SizeProbe& probe);

// Puts the steps of each conjunction that crosses sources in their cheapest order. False if they already are.
bool order_by_size(Node& node, const Scope& scope, const Size& arriving, const Sizer& sizer);

// Like place(), but it leaves to memory what would only make a source send more rows, or be sent more keys.
void place_across(Node& node, const Scope& scope, const Sizer& sizer);

// Gives each statement its Forecast.
void forecast(Node& node, const Scope& scope, const Size& arriving, const Sizer& sizer);

// Moves aggregates, limits and negations into the statements below them, which must have their forecasts.
void reduce_in_source(Node& node, const Scope& scope, Plan& plan);

// Whether the statement can be read without its inputs, and then gives their values too.
bool can_read_whole(const Node& statement, const VarSet& inputs);
// What is read then. The solutions of an existence test are the distinct ones of its goal.
const Node& whole_body_of(const Node& statement);

// Whether the limit takes the first of all solutions of a conjunction, which need then not be run on all its rows.
bool may_stop_early(const op::Limit& limit, const Node& goal, const VarSet& bound);
// If so, and the goal starts with a large statement that decides the order: the sort keys that this binds.
std::optional<std::vector<SortKey>> leading_keys(const op::Limit& limit, const Node& goal, const VarSet& bound);
// How many of its rows are read at first, and whether that many are few enough to be worth a try.
size_t first_try(size_t wanted);
bool is_worth_trying(size_t rows, const Node& statement);

// What the planner expects of a statement, in words. Empty for any other node.
std::string forecast_text(const Node& node);

}  // namespace dbcall
