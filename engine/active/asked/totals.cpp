#include "engine/active/asked/totals.hpp"

#include "engine/forward/stages/whole_reads.hpp"
#include "metaeval/changes/leaves.hpp"
#include "metaeval/changes/narrowing.hpp"
#include "metaeval/changes/total.hpp"

namespace dbcall {
namespace {

constexpr Value kZero = Value::small_integer(0);

// Throws ValueError if digits would be lost, since no later change could bring them back.
Value exactly(Function function, Value left, Value right, Symbols& symbols) {
  const auto of = [&](Function next, Value a, Value b) { return apply(next, std::array{a, b}, symbols); };
  const Value result = of(function, left, right);
  const bool adds = function == Function::Add;
  if (of(adds ? Function::Subtract : Function::Add, result, right) != left ||
      of(Function::Subtract, adds ? result : left, adds ? left : result) != right)
    throw ValueError(ValueError::Kind::Undefined);
  return result;
}

// The figures of some keys. Those of any other are zero.
class Figures {
 public:
  explicit Figures(const Total& total) : keys_(total.keys.size()), zeros_(total.width(), kZero) {}

  const Relation& keys() const { return keys_.rows(); }
  bool has(Row key) const { return keys_.find(key) != RowSet::kAbsent; }
  Row of(Row key) const {
    const uint32_t number = keys_.find(key);
    return number == RowSet::kAbsent ? Row(zeros_) : Row(cells_).subspan(number * zeros_.size(), zeros_.size());
  }
  void set(Row key, Row figures) { std::ranges::copy(figures, place_of(key)); }
  void adjust(Row key, Function function, Row by, Symbols& symbols) {
    Value* cells = place_of(key);
    for (size_t i = 0; i < by.size(); ++i) cells[i] = exactly(function, cells[i], by[i], symbols);
  }

 private:
  Value* place_of(Row key) {
    const auto [number, is_new] = keys_.insert(key);
    if (is_new) cells_.insert(cells_.end(), zeros_.begin(), zeros_.end());
    return &cells_[number * zeros_.size()];
  }

  RowSet keys_;
  std::vector<Value> zeros_;
  std::vector<Value> cells_;
};

}  // namespace

class Totals::Kept {
 public:
  explicit Kept(const Total& written) : total(written), before_(written) {}

  const Total total;

  Figures at(const Relation& keys, Moment moment, Transition& transition) {
    if (const Figures* change = change_in(transition)) {
      try {
        learn(keys, *change, transition);
        Figures found(total);
        for (size_t row = 0; row < keys.size(); ++row) {
          found.set(keys[row], before_.of(keys[row]));
          if (moment == Moment::After)
            found.adjust(keys[row], Function::Add, change->of(keys[row]), symbols(transition));
        }
        return found;
      } catch (const ValueError&) {
        change_.reset();
        drop_figures();
      }
    }
    return ask(&keys, moment, transition);
  }

  void follow(Transition& transition) {
    if (!is_complete_ && before_.keys().empty()) return;
    const Figures* change = change_in(transition);
    if (change == nullptr) return;
    Figures after(total);
    try {
      for (size_t row = 0; row < change->keys().size(); ++row) {
        const Row key = change->keys()[row];
        if (!is_complete_ && !before_.has(key)) continue;
        after.set(key, before_.of(key));
        after.adjust(key, Function::Add, change->of(key), symbols(transition));
      }
      after_ = std::move(after);
    } catch (const ValueError&) {
      drop_figures();
    }
  }

  void advance() {
    if (!after_) drop_figures();
    for (size_t row = 0; after_ && row < after_->keys().size(); ++row)
      before_.set(after_->keys()[row], after_->of(after_->keys()[row]));
    stay();
  }

  void stay() {
    has_looked_ = false;
    change_.reset();
    after_.reset();
  }

 private:
  static Symbols& symbols(const Transition& transition) { return transition.reasoner().runtime().symbols; }

  void drop_figures() {
    before_ = Figures(total);
    is_complete_ = false;
  }

  static void run(Plan plan, const Relation& inputs, Reasoner& reasoner, const std::function<bool(Row)>& use) {
    reasoner.planner().optimize(plan);
    Execution(plan, reasoner.runtime(), {.keeps_results = false}).run(inputs, [&](const Relation& rows) {
      for (size_t row = 0; row < rows.size(); ++row) {
        if (!use(rows[row].first(plan.outputs.size()))) return false;
      }
      return true;
    });
  }

  // With no keys it asks for all, and stops past `most`.
  Figures ask(const Relation* keys, Moment moment, Transition& transition, size_t most = SIZE_MAX) const {
    Plan plan = total.over(total.body.root, keys != nullptr ? total.keys : std::vector<Var>());
    if (moment == Moment::Before) transition.read_before(plan.root, plan);
    Figures found(total);
    const Relation unit = one_empty_row();
    run(std::move(plan), keys != nullptr ? *keys : unit, transition.reasoner(), [&](Row row) {
      found.set(row.first(total.keys.size()), row.subspan(total.keys.size()));
      return found.keys().size() <= most;
    });
    return found;
  }

  void learn(const Relation& keys, const Figures& change, Transition& transition) {
    const auto most = static_cast<size_t>(most_rows_read_whole(transition.reasoner().runtime().limits));
    if (before_.keys().size() > most) drop_figures();
    Relation missing(keys.width());
    for (size_t row = 0; !is_complete_ && row < keys.size(); ++row) {
      if (!before_.has(keys[row])) missing.add(keys[row]);
    }
    if (missing.empty()) return;
    // With no index, one more key costs a pass over the table, and so do all of them.
    if (!total.has_index() && !has_too_many_ && (missing.size() > 1 || !before_.keys().empty())) {
      Figures all = ask(nullptr, Moment::After, transition, most);
      has_too_many_ = all.keys().size() > most;
      if (!has_too_many_) return take_all(std::move(all), change, symbols(transition));
    }
    const Figures now = ask(&missing, Moment::After, transition);
    for (size_t row = 0; row < missing.size(); ++row) {
      before_.set(missing[row], now.of(missing[row]));
      before_.adjust(missing[row], Function::Subtract, change.of(missing[row]), symbols(transition));
    }
  }

  void take_all(Figures now, const Figures& change, Symbols& symbols) {
    for (size_t row = 0; row < change.keys().size(); ++row)
      now.adjust(change.keys()[row], Function::Subtract, change.of(change.keys()[row]), symbols);
    before_ = std::move(now);
    is_complete_ = true;
  }

  // Null if it cannot be told from the changed rows.
  const Figures* change_in(Transition& transition) {
    if (!has_looked_) {
      Figures change(total);
      try {
        const auto add = [&](const NodeChange& term) { return add_term(term, change, transition); };
        if (!transition.touches(total.body.root) || std::ranges::all_of(changes_of(total.body.root), add))
          change_ = std::move(change);
      } catch (const ValueError&) {
        change_.reset();
      } catch (const NeedsTopDown&) {
        change_.reset();
      }
      has_looked_ = true;
    }
    return change_ ? &*change_ : nullptr;
  }

  bool add_term(const NodeChange& term, Figures& change, Transition& transition) const {
    if (!transition.touches(term.step())) return true;
    Scope scope{{}, VarSet(total.keys), true};
    for (const Expr& value : total.summed) scope.live |= mentions(value);
    const std::optional<Leaf> leaf = leaf_of(term.step(), child_scopes(term.way, scope)[term.changed]);
    if (!leaf || !(leaf->variables() - selecting(term.way, leaf->variables())).empty()) return false;
    for (const Sign sign : {Sign::Inserted, Sign::Deleted}) {
      const Relation rows = leaf->changed(sign, transition.changes());
      if (rows.empty()) continue;
      Total rest = total;
      rest.body.root = true_node();
      for (size_t i = 0; i < term.way.children.size(); ++i) {
        if (i == term.changed) continue;
        Node& step = rest.body.root.children.emplace_back(term.way.children[i]);
        if (term.moment_of(i) == Moment::Before) transition.read_before(step, rest.body);
      }
      run(rest.over(rest.body.root, leaf->variables().list()), rows, transition.reasoner(), [&](Row row) {
        change.adjust(row.first(total.keys.size()), sign == Sign::Inserted ? Function::Add : Function::Subtract,
                      row.subspan(total.keys.size()), symbols(transition));
        return true;
      });
    }
    return true;
  }

  Figures before_;
  bool is_complete_ = false;  // it has all the keys that are not zero
  bool has_too_many_ = false;
  bool has_looked_ = false;  // for the change
  std::optional<Figures> change_;
  std::optional<Figures> after_;  // of the kept keys that have changed
};

Totals::Totals() = default;
Totals::~Totals() = default;

Relation Totals::figures(const Total& total, const Relation& keys, Moment moment, Transition& transition) {
  const auto known = std::ranges::find_if(kept_, [&](const Kept& kept) { return kept.total == total; });
  Kept& kept = known != kept_.end() ? *known : kept_.emplace_back(total);
  const Figures found = kept.at(without_repeats(keys), moment, transition);
  Relation rows(total.width());
  for (size_t row = 0; row < keys.size(); ++row) rows.add(found.of(keys[row]));
  return rows;
}

void Totals::follow(Transition& transition) {
  for (Kept& kept : kept_) kept.follow(transition);
}

void Totals::advance() { std::ranges::for_each(kept_, &Kept::advance); }

void Totals::stay() { std::ranges::for_each(kept_, &Kept::stay); }

void Totals::forget(const Catalog* source) {
  kept_.remove_if([&](const Kept& kept) {
    return std::ranges::count(tables_of(kept.total.body.root), source, &Table::catalog) > 0;
  });
}

}  // namespace dbcall
