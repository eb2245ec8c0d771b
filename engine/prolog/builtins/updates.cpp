// How a proof gathers its updates, and keeps them out of goals whose proofs are thrown away.
#include "engine/prolog/builtins/registry.hpp"
#include "engine/prolog/running/engine.hpp"
#include "engine/prolog/terms/temporaries.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall::prolog {
namespace {

ProofLog& log_of(Context& c) { return Engine::of(c).proof_log(); }

Cell entry_of(Context& c, Cell entry) {
  if (!entry.is_structure()) c.type_error("compound", entry);
  return entry;
}

Cell shelf_of(Context& c, Cell shelf) {
  if (!log_of(c).is_shelf(shelf)) c.type_error("shelf", shelf);
  return shelf;
}

bool update(Context& c, Arguments a) {
  Engine::of(c).update_sink();
  log_of(c).add(entry_of(c, a[0]));
  return true;
}

bool ask_sink(Context& c, Arguments a) {
  UpdateSink& sink = Engine::of(c).update_sink();
  const Cell entry = entry_of(c, a[0]);
  const Cell result = a[1];
  std::vector<Value> values;
  std::vector<Cell> variables;
  c.to_values({entry.arguments(), entry.arity()}, values, variables);
  const Temporaries outside(c.symbols(), false);
  const Value reply = sink.perform(values);
  variables.clear();
  return c.unify(result, c.from_value(reply, variables));
}

// '$no_updates'(Since, Where)
bool no_updates(Context& c, Arguments a) {
  if (a[0] != Cell::integer(log_of(c).size())) Engine::of(c).refuse_updates(c.atom_of(a[1]));
  return true;
}

bool shelve(Context& c, Arguments a) {
  log_of(c).shelve(static_cast<int64_t>(c.natural_of(a[0])), shelf_of(c, a[1]));
  return true;
}

bool add_shelved(Context& c, Arguments a) {
  log_of(c).add_shelved(shelf_of(c, a[0]));
  return true;
}

constexpr Builtin kBuiltins[] = {
    {"$update", 1, update, kIsoEffects},
    {"$ask_sink", 2, ask_sink, kIsoEffects},
    {"$updates", 1, [](Context& c, Arguments a) { return c.unify(a[0], Cell::integer(log_of(c).size())); }, kIso},
    {"$no_updates", 2, no_updates, kIso},
    {"$open_shelf", 1, [](Context& c, Arguments a) { return c.unify(a[0], log_of(c).open_shelf()); }, kIso},
    {"$shelve", 2, shelve, kIso},
    {"$add_shelved", 1, add_shelved, kIso},
};

}  // namespace

void Engine::solve_updating(PredicateKey key, Row arguments, UpdateSink& sink,
                            const std::function<bool(Row)>& on_solution) {
  database_.prepare_for_updates();
  const struct Restore {
    Engine& engine;
    Collecting outer;
    ~Restore() {
      engine.collecting_ = outer;
      if (engine.barrier_ == nullptr) engine.proof_log_.drop_shelves();
    }
  } restore{*this, std::exchange(collecting_, {&sink, choice_ + 1, proof_log_.size()})};
  solve(key, arguments, [this, &on_solution](Row solution) {
    proof_log_.hand_over(collecting_.since, *collecting_.sink);
    return on_solution(solution);
  });
}

UpdateSink& Engine::update_sink() {
  if (collecting_.run == barrier_) return *collecting_.sink;
  throw Failure("an update cannot be made here", position(),
                "A tabled or forward rule, a condition, a constraint and a cleanup goal only read.");
}

void Engine::refuse_updates(std::string_view construct) { throw Failure(misplaced_update(construct, position())); }

std::span<const Builtin> update_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
