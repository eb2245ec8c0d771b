#include "backends/writing/key_moves.hpp"

#include <fmt/core.h>

#include <map>

#include "backends/writing/column_fit.hpp"
#include "core/comparison.hpp"
#include "core/dates.hpp"

namespace dbcall::writing {
namespace {

constexpr uint32_t kNobody = RowSet::kAbsent;

struct Move {
  uint32_t step;
  uint32_t row;
};

// The values of a type, numbered.
Value nth_value(ColumnType type, int64_t number, Symbols& symbols) {
  constexpr int64_t kDaysInUse = 2'000'000;
  const int64_t size = std::abs(number);
  switch (type) {
    case ColumnType::Text:
    case ColumnType::PaddedText:
    case ColumnType::Other: return symbols.atom(fmt::format("{:x}", size));
    case ColumnType::Date: return symbols.atom(date_text(size % kDaysInUse));
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp: return symbols.atom(date_text(size % kDaysInUse) + " 00:00:00");
    case ColumnType::Uuid: return symbols.atom(fmt::format("00000000-0000-0000-0000-{:012x}", size));
    case ColumnType::Blob: return symbols.atom(fmt::format("\\x{:016x}", size));
    default: return Value::small_integer(number);
  }
}

class KeyMoves {
 public:
  KeyMoves(TableSteps& steps, RowFinder& finder, Symbols& symbols)
      : steps_(steps), table_(*steps.table), traits_(finder.traits(steps.table)), finder_(finder), symbols_(symbols) {}

  void arrange(Tactic tactic) {
    for (const Columns& key : traits_.eager_keys) {
      if (std::ranges::any_of(steps_.modifies, [&](const Step& step) { return step.changes(key); }))
        keys_.push_back(key);
    }
    Columns opaque = traits_.in_opaque_keys;
    std::erase_if(opaque, [&](size_t column) {
      return std::ranges::none_of(steps_.modifies, [&](const Step& step) { return step.changes({&column, 1}); });
    });
    if (opaque.empty()) tactic = Tactic::AsFound;
    if (keys_.empty() && tactic == Tactic::AsFound) return;
    for (uint32_t step = 0; step < steps_.modifies.size(); ++step) {
      for (uint32_t row = 0; row < steps_.modifies[step].size(); ++row) moves_.push_back({step, row});
    }
    if (tactic == Tactic::Rising || tactic == Tactic::Falling) sort_by(opaque);
    if (tactic == Tactic::Falling) std::ranges::reverse(moves_);
    for (const Columns& key : keys_) holders_.push_back(find_holders(key));
    if (!has_chains_ && tactic == Tactic::AsFound) return;
    const std::vector<uint32_t> order = holders_first();
    if (tactic == Tactic::LiftAll) lift_all(opaque);
    rebuild(order);
  }

 private:
  const Step& step_of(uint32_t move) const { return steps_.modifies[moves_[move].step]; }
  Row before(uint32_t move, const Columns& key) { return pick(step_of(move).before[moves_[move].row], key, before_); }
  Row after(uint32_t move, const Columns& key) { return step_of(move).after(moves_[move].row, key, after_); }

  void sort_by(const Columns& columns) {
    std::ranges::stable_sort(moves_, [&](Move left, Move right) {
      return row_precedes(steps_.modifies[left.step].after(left.row, columns, before_),
                          steps_.modifies[right.step].after(right.row, columns, after_), symbols_);
    });
  }

  void lift_all(const Columns& columns) {
    keys_.push_back(columns);
    for (uint32_t move = 0; move < moves_.size() && !traits_.has_triggers; ++move) {
      if (may_lift(step_of(move), columns)) in_the_way_[{moves_[move].step, keys_.size() - 1}].push_back(move);
    }
  }

  // For each move, the other that gives up the key that it takes.
  std::vector<uint32_t> find_holders(const Columns& key) {
    RowSet freed(key.size());
    std::vector<uint32_t> freed_by;
    for (uint32_t move = 0; move < moves_.size(); ++move) {
      const Row old = before(move, key);
      if (!has_null(old) && !std::ranges::equal(old, after(move, key)) && freed.insert(old).second) {
        freed_by.push_back(move);
      }
    }
    std::vector<uint32_t> holders(moves_.size(), kNobody);
    for (uint32_t move = 0; move < moves_.size(); ++move) {
      const uint32_t found = freed.find(after(move, key));
      if (found != kNobody) holders[move] = freed_by[found];
      has_chains_ |= found != kNobody;
    }
    return holders;
  }

  // Depth first. A holder that is still waiting closes a ring, and must step aside.
  std::vector<uint32_t> holders_first() {
    enum class State : uint8_t { Unseen, Waiting, Done };
    std::vector<State> states(moves_.size(), State::Unseen);
    std::vector<uint32_t> order;
    std::vector<std::pair<uint32_t, size_t>> path;  // a move, and the next of its keys
    for (uint32_t start = 0; start < moves_.size(); ++start) {
      if (states[start] == State::Unseen) path.emplace_back(start, 0);
      while (!path.empty()) {
        const uint32_t move = path.back().first;
        const size_t key = path.back().second++;
        states[move] = key < keys_.size() ? State::Waiting : State::Done;
        if (key == keys_.size()) {
          order.push_back(move);
          path.pop_back();
        } else if (const uint32_t holder = holders_[key][move]; holder != kNobody) {
          if (states[holder] == State::Unseen) path.emplace_back(holder, 0);
          if (states[holder] == State::Waiting) in_the_way_[{moves_[holder].step, key}].push_back(holder);
        }
      }
    }
    return order;
  }

  void rebuild(const std::vector<uint32_t>& order) {
    std::vector<Step> ordered;
    std::vector<Step> returns;
    std::vector<bool> is_lifted(moves_.size());
    for (const auto& [place, moves] : in_the_way_) {
      const Step& origin = steps_.modifies[place.first];
      if (!may_lift(origin, keys_[place.second])) {
        park(origin, keys_[place.second], moves);
        continue;
      }
      Step lift = origin.like(Step::Kind::Lift);
      Step back = origin.like(Step::Kind::Return);
      for (const uint32_t move : moves) {
        if (is_lifted[move]) continue;
        is_lifted[move] = true;
        lift.add_row_of(origin, moves_[move].row);
        back.add_row_of(origin, moves_[move].row);
      }
      if (lift.size() == 0) continue;
      ordered.push_back(std::move(lift));
      returns.push_back(std::move(back));
    }
    const Step* last = nullptr;
    for (const uint32_t move : order) {
      if (is_lifted[move]) continue;
      if (std::exchange(last, &step_of(move)) != &step_of(move)) ordered.push_back(last->like(Step::Kind::Modify));
      ordered.back().keeps_order = true;
      ordered.back().add_row_of(*last, moves_[move].row);
    }
    std::ranges::move(returns, std::back_inserter(ordered));
    steps_.modifies = std::move(ordered);
  }

  bool may_lift(const Step& step, const Columns& key) const {
    for (const Referrer& referrer : traits_.referrers) {
      if (referrer.on_delete != Action::None) return false;
      if (referrer.on_update != Action::None && step.changes(referrer.key)) return false;
    }
    // A trigger should see an update, but no foreign key would let a spare value pass.
    return !traits_.has_triggers || (!is_free(column_to_park(step, key)) && !may_be_null(column_to_park(step, key)));
  }

  bool is_referred_to(size_t column) const {
    return std::ranges::any_of(traits_.referrers, [&](const Referrer& from) { return contains(from.key, column); });
  }
  bool may_be_null(size_t column) const { return table_.columns[column].nullable && !is_referred_to(column); }
  bool is_free(size_t column) const {
    const auto has_it = [&](const ForeignKey& key) { return contains(key.columns, column); };
    return !is_referred_to(column) && std::ranges::none_of(table_.foreign_keys, has_it);
  }

  // One that the step sets, so that the spare value does not stay.
  size_t column_to_park(const Step& step, const Columns& key) const {
    return std::ranges::max(key, {}, [&](size_t column) {
      return std::tuple(step.changes({&column, 1}), may_be_null(column), is_free(column));
    });
  }

  void park(const Step& origin, const Columns& key, const std::vector<uint32_t>& moves) {
    const size_t column = column_to_park(origin, key);
    Step step = origin.like(Step::Kind::Park);
    step.columns = {column};
    step.defaulted = {};
    step.values = Relation(1);
    for (const uint32_t move : moves) {
      step.ids.add(origin.ids[moves_[move].row]);
      step.before.add(origin.before[moves_[move].row]);
    }
    const std::vector<Value> spares = may_be_null(column) ? std::vector<Value>(moves.size()) : find_spares(step, key);
    for (const Value& spare : spares) step.values.add({&spare, 1});
    steps_.parks.push_back(std::move(step));
  }

  // Tries small values first, which a CHECK is most likely to let pass.
  std::vector<Value> find_spares(const Step& park, const Columns& key) {
    constexpr int kRounds = 40;
    const size_t column = park.columns[0];
    const size_t place = places_of(park.columns, key).value_or(Columns{0})[0];
    const ColumnFit fit(table_.columns[column], traits_.types[column], table_.catalog->dialect(), symbols_);
    RowSet& promised = promised_.try_emplace(column, 1).first->second;
    for (uint32_t move = 0; move < moves_.size(); ++move) promised.insert(after(move, park.columns));
    std::vector<bool> wanted(table_.columns.size());
    for (const size_t part : key) wanted[part] = true;

    std::vector<Value> spares(park.size());
    std::vector<size_t> waiting = first_columns(park.size());
    for (int round = 0; round < 2 * kRounds && !waiting.empty(); ++round) {
      RowSet tried(key.size());
      const auto key_of = [&](size_t row) {
        pick(park.before[row], key, before_);
        before_[place] = spares[row];
        return Row(before_);
      };
      int64_t number = int64_t{1} << (round % kRounds);
      for (const size_t row : waiting) {
        spares[row] = nth_value(table_.columns[column].type, round < kRounds ? number : -number, symbols_);
        ++number;
        if (fit.holds(spares[row])) tried.insert(key_of(row));
      }
      if (tried.size() == 0) continue;
      const RowIndex taken(finder_.find(steps_.table, key, tried, wanted).rows, key);
      std::erase_if(waiting, [&](size_t row) {
        return fit.holds(spares[row]) && taken.find(key_of(row)).empty() && promised.insert({&spares[row], 1}).second;
      });
    }
    if (waiting.empty()) return spares;
    throw Refusal(cannot_write(park, waiting[0], symbols_) + ": rows exchange their values of " +
                      table_.columns[column].name + ", which has no spare value to hold one of them meanwhile",
                  park.position);
  }

  TableSteps& steps_;
  const Table& table_;
  const TableTraits& traits_;
  RowFinder& finder_;
  Symbols& symbols_;
  std::vector<Columns> keys_;  // those that change
  std::vector<Move> moves_;
  std::vector<std::vector<uint32_t>> holders_;  // for each key
  bool has_chains_ = false;
  std::map<std::pair<uint32_t, size_t>, std::vector<uint32_t>> in_the_way_;  // moves, by step and key
  std::map<size_t, RowSet> promised_;                                        // values that a column is to get
  std::vector<Value> before_;
  std::vector<Value> after_;
};

}  // namespace

void order_key_moves(TableSteps& steps, Tactic tactic, RowFinder& finder, Symbols& symbols) {
  KeyMoves(steps, finder, symbols).arrange(tactic);
}

}  // namespace dbcall::writing
