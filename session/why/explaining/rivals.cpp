// The part of the Explainer that chooses, where plain rules lead into a recursion, the instance with the shortest
// proof.
#include <algorithm>
#include <utility>

#include "session/why/explaining/explainer.hpp"

namespace dbcall::why {
namespace {

constexpr size_t kDeepestWrapper = 50;
constexpr size_t kUnknownSize = UINT32_MAX;
constexpr std::string_view kEndless[] = {"between", "repeat", "length"};

// The rows and goals along the branches that the solution took.
void add_taken(std::span<const Part> parts, const Bindings& solution, std::vector<const Part*>& taken) {
  for (const Part& part : parts) {
    if (part.kind == Part::Kind::Row || part.kind == Part::Kind::Goal) taken.push_back(&part);
    if (part.kind == Part::Kind::Scope) add_taken(part.branches[0], solution, taken);
    if (part.kind != Part::Kind::Or && part.kind != Part::Kind::If) continue;
    const auto branch = static_cast<size_t>(solution[part.marker].as_small_integer());
    if (part.kind == Part::Kind::If && branch == 0) add_taken(part.branches[0], solution, taken);
    add_taken(part.branches[part.kind == Part::Kind::If ? branch + 1 : branch], solution, taken);
  }
}

}  // namespace

bool Explainer::leads_to_recursion(const Part& part, size_t depth) {
  if (part.kind == Part::Kind::Goal)
    return searched_stratum(part.goal.key()) != nullptr || wraps_recursion(part.goal.key(), depth + 1);
  return std::ranges::any_of(part.branches, [&](const Parts& branch) {
    return std::ranges::any_of(branch, [&](const Part& inner) { return leads_to_recursion(inner, depth); });
  });
}

// The goal may have stopped at its first proof, so only what will end is run beyond that.
bool Explainer::may_run_on(const Part& part, size_t depth) {
  if (part.kind == Part::Kind::Row || part.kind == Part::Kind::Silent) return true;
  if (part.kind == Part::Kind::Goal) {
    if (leads_to_recursion(part, depth) || trials_.may_try(part.goal)) return true;
    const PredicateKey key = part.goal.key();
    if (rules_.is_defined(key)) return rules_.has_only_facts(key);
    const auto library = part.goal.is_callable() ? context_.resolver().library().find(key) : std::nullopt;
    return library && library->meta_arguments.empty() && std::ranges::count(kEndless, symbols_.text(key.name)) == 0;
  }
  return std::ranges::all_of(part.branches, [&](const Parts& branch) {
    return std::ranges::all_of(branch, [&](const Part& inner) { return may_run_on(inner, depth); });
  });
}

bool Explainer::wraps_recursion(PredicateKey key, size_t depth) {
  if (const auto known = wrappers_.find(key); known != wrappers_.end()) return known->second;
  CallGraph& graph = context_.graph();
  if (depth > kDeepestWrapper || context_.resolver().program().find(key) == nullptr) return false;
  const Term call = tabling::open_call(key, rules_.arena());
  if (graph.is_recursive(key) || graph.is_dynamic(key) || !graph.traits(call).reaches_fixpoint ||
      !derives_one_by_one(graph.stratum(key), rules_) || !rules_.is_repeatable(call))
    return wrappers_[key] = false;
  bool leads = false;
  for (const Body* body : rules_.clauses(key)) {
    if (cuts_clause(body->written)) return wrappers_[key] = false;
    for (const Part& part : body->parts) {
      if (!may_run_on(part, depth)) return wrappers_[key] = false;
      leads |= leads_to_recursion(part, depth);
    }
  }
  return wrappers_[key] = leads;
}

void Explainer::gather_rivals(Value goal, Value call, std::function<void(std::vector<Instance>)> use) {
  std::vector<Instance> starts = rules_.starts(rules_.without_modes(call)).value_or(std::vector<Instance>());
  std::erase_if(starts,
                [&](const Instance& start) { return !unified(start.bindings, start.body->head, goal, symbols_); });
  if (starts.empty()) return use({});
  struct Gathering {
    std::vector<std::vector<Instance>> by_clause;
    size_t pending;
    std::function<void(std::vector<Instance>)> use;
  };
  const auto all = std::make_shared<Gathering>(
      Gathering{std::vector<std::vector<Instance>>(starts.size()), starts.size(), std::move(use)});
  for (size_t i = 0; i < starts.size(); ++i) {
    find_instances(starts[i], goal, starts.size() == 1, [all, i](std::vector<Instance> found) {
      all->by_clause[i] = std::move(found);
      if (--all->pending > 0) return;
      std::vector<Instance> rivals;
      for (std::vector<Instance>& own : all->by_clause) std::ranges::move(own, std::back_inserter(rivals));
      all->use(std::move(rivals));
    });
  }
}

void Explainer::use_shortest(std::vector<Instance> rivals, const std::function<void(const Instance*)>& use) {
  if (rivals.size() <= 1) return use(rivals.empty() ? nullptr : rivals.data());
  compare(std::move(rivals), [use](const Instance& shortest, size_t /*size*/) { use(&shortest); });
}

void Explainer::compare(std::vector<Instance> rivals, std::function<void(const Instance&, size_t)> use) {
  struct Contest {
    std::vector<Instance> rivals;
    std::function<void(const Instance&, size_t)> use;
    std::vector<size_t> sizes = std::vector<size_t>(rivals.size());
    size_t pending = 1;

    void add(size_t rival, size_t size) {
      sizes[rival] = std::min(sizes[rival] + size, kUnknownSize);
      if (--pending > 0) return;
      const auto least = std::ranges::min_element(sizes);
      use(rivals[static_cast<size_t>(least - sizes.begin())], *least);
    }
  };
  const auto contest = std::make_shared<Contest>(Contest{std::move(rivals), std::move(use)});
  std::vector<std::vector<Value>> unmeasured(contest->rivals.size());
  size_t least_known = kUnknownSize;
  for (size_t i = 0; i < unmeasured.size(); ++i) {
    const Instance& rival = contest->rivals[i];
    std::vector<const Part*> taken;
    add_taken(rival.body->parts, rival.bindings, taken);
    for (const Part* part : taken) {
      if (leads_to_recursion(*part)) {
        unmeasured[i].push_back(canonical(instance(part->goal, rival.bindings, symbols_), symbols_));
      } else if (part->kind == Part::Kind::Row || rules_.is_defined(part->goal.key())) {
        ++contest->sizes[i];
      }
    }
    if (unmeasured[i].empty()) least_known = std::min(least_known, contest->sizes[i]);
  }
  for (size_t i = 0; i < unmeasured.size(); ++i) {
    // Each goal adds at least one, so a search could not make it win.
    if (!unmeasured[i].empty() && contest->sizes[i] + unmeasured[i].size() >= least_known) {
      contest->sizes[i] = kUnknownSize;
      continue;
    }
    contest->pending += unmeasured[i].size();
    for (const Value goal : unmeasured[i]) measure(goal, [contest, i](size_t size) { contest->add(i, size); });
  }
  contest->add(0, 0);
}

void Explainer::measure(Value goal, std::function<void(size_t)> use) {
  const auto [entry, is_new] = sizes_.try_emplace(goal);
  Size& size = entry->second;
  if (size.value) return use(*size.value);
  size.waiting.push_back(std::move(use));
  if (!is_new) return;
  const auto settle = [&size](size_t value) {
    size.value = value;
    for (const auto& next : std::exchange(size.waiting, {})) next(value);
  };
  if (const Stratum* stratum = searched_stratum(key_of(goal, symbols_))) {
    search_for(stratum, goal);
    return void(after_search_.emplace_back([this, goal, settle] {
      const auto known = derivations_.find(goal);
      settle(known != derivations_.end() ? known->second.cost : kUnknownSize);
    }));
  }
  gather_rivals(goal, goal, [this, settle](std::vector<Instance> rivals) {
    if (rivals.empty()) return settle(kUnknownSize);
    compare(std::move(rivals), [settle](const Instance& /*shortest*/, size_t least) { settle(least); });
  });
}

}  // namespace dbcall::why
