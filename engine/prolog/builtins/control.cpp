// What control.pl needs of the machine.
#include "engine/prolog/builtins/registry.hpp"
#include "engine/prolog/running/engine.hpp"

namespace dbcall::prolog {
namespace {

bool is_control(Cell goal) {
  if (!goal.is_structure() || goal.arity() != 2) return false;
  const Value name = goal.name();
  return name == ","_atom || name == ";"_atom || name == "->"_atom || name == "*->"_atom || name == "|"_atom;
}

bool open_bag(Context& c, Arguments) {
  Engine::of(c).open_bag();
  return true;
}

bool add_to_bag(Context& c, Arguments a) {
  Engine::of(c).add_to_bag(a[0]);
  return true;
}

bool leave_catch(Context& c, Arguments a) {
  Engine::of(c).leave_catch(a[0]);
  return true;
}

bool leave_cleanup(Context& c, Arguments a) {
  return c.unify(a[1], Engine::of(c).leave_cleanup(a[0]) ? "true"_atom : "false"_atom);
}

bool check_body(Context& c, Arguments a) {
  require_body(c, a[0]);
  return true;
}

bool halt(Context& c, Arguments) { throw Failure("the goal called halt", Engine::of(c).position()); }

bool garbage_collect(Context& c, Arguments) {
  Engine::of(c).ask_for_collection();
  return true;
}

constexpr Builtin kBuiltins[] = {
    {"true", 0, [](Context&, Arguments) { return true; }, kIso},
    {"otherwise", 0, [](Context&, Arguments) { return true; }},
    {"fail", 0, [](Context&, Arguments) { return false; }, kIso},
    {"false", 0, [](Context&, Arguments) { return false; }, kIso},
    {"halt", 0, halt, kIsoEffects},
    {"halt", 1, halt, kIsoEffects},
    {"garbage_collect", 0, garbage_collect},
    {"$position", 1, [](Context& c, Arguments a) { return c.unify(a[0], Cell::integer(Engine::of(c).position())); }},
    {"$check_body", 1, check_body},
    {"$open_bag", 0, open_bag},
    {"$add_to_bag", 1, add_to_bag},
    {"$close_bag", 2, [](Context& c, Arguments a) { return c.unify(a[0], Engine::of(c).close_bag(a[1])); }},
    {"$leave_catch", 1, leave_catch},
    {"$leave_cleanup", 2, leave_cleanup},
};

}  // namespace

void require_body(Context& c, Cell body) {
  constexpr size_t kLongBody = 4096;
  std::vector<Cell> pending;
  size_t count = 0;
  for (Cell goal = body.resolved();;) {
    if (is_control(goal)) {
      if (++count == kLongBody && c.is_cyclic(body)) throw CyclicTerm();
      c.poll();
      if (is_control(goal[0]) || !goal[0].is_callable()) pending.push_back(goal[0]);
      goal = goal[1];
      continue;
    }
    if (!goal.is_variable() && !goal.is_callable()) c.type_error("callable", body);
    if (pending.empty()) return;
    goal = pending.back();
    pending.pop_back();
  }
}

std::span<const Builtin> control_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
