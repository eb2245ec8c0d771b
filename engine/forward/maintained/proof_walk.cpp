#include "engine/forward/maintained/proof_walk.hpp"

#include "engine/forward/prolog_leaf.hpp"

namespace dbcall::maintained {

bool ProofWalk::run(Row start, int64_t weight, const View& view, const Found& found) {
  network_->limits.check(head_relation_->predicate);
  view_ = &view;
  found_ = &found;
  return !match(start_, start) || go(0, weight);
}

bool ProofWalk::match(const std::vector<Cell>& cells, Row row) {
  for (const Cell& cell : cells) {
    if (cell.binds) {
      registers_[cell.place] = row[cell.column];
    } else if (registers_[cell.place] != row[cell.column]) {
      return false;
    }
  }
  return true;
}

Row ProofWalk::gather(const Registers& places, std::vector<Value>& values) const {
  for (size_t i = 0; i < places.size(); ++i) values[i] = registers_[places[i]];
  return {values.data(), places.size()};
}

// False if the row is not there.
bool ProofWalk::weigh(const Step& step, RowId row, int64_t& weight) const {
  const Moment moment = step.is_ranked ? Moment::After : step.is_ahead ? view_->ahead : view_->behind;
  const int64_t count = row == kNoRow ? 0 : step.reading.rows->count(row, moment);
  if (step.is_ranked) {
    weight = std::max(weight, count);
    return count > 0 && count < view_->below;
  }
  const int64_t factor = step.reading.weight(count);
  if (factor > 1) weight = multiply_counts(weight, factor);
  return factor > 0;
}

bool ProofWalk::go(size_t number, int64_t weight) {
  if (number == steps_.size()) return (*found_)(gather(head_, head_values_), weight);
  const Step& step = steps_[number];
  const CountedRows* rows = step.reading.rows;
  switch (step.kind) {
    case Step::Kind::Probe:
      return !weigh(step, rows->find(gather(step.key, key_values_)), weight) || go(number + 1, weight);
    case Step::Kind::Filter:
      return !step.condition.value().holds(registers_, network_->symbols) || go(number + 1, weight);
    case Step::Kind::Chain: break;
    case Step::Kind::Tail: return go_through_tail(number, weight);
  }
  for (RowId row = rows->first(step.index, gather(step.key, key_values_)); row != kNoRow;
       row = rows->next(step.index, row)) {
    network_->limits.check(head_relation_->predicate);
    int64_t joined = weight;
    if (weigh(step, row, joined) && match(step.cells, (*rows)[row]) && !go(number + 1, joined)) return false;
  }
  return true;
}

void ProofWalk::evaluate(Step& step) {
  step.results.clear();
  if (step.value) {
    const Value value = step.value->evaluate(registers_, network_->symbols);
    *step.results.add() = value;
  } else if (!step.condition) {
    solve_leaf(network_->machine, network_->symbols, {step.predicate, gather(step.key, key_values_), is_lazy_},
               step.results);
  } else if (step.condition->holds(registers_, network_->symbols)) {
    step.results.add();
  }
}

bool ProofWalk::go_through_tail(size_t number, int64_t weight) {
  Step& step = steps_[number];
  const auto failed = [&] {
    if (view_->on_error == OnError::Throw) throw NeedsTopDown{};
    if (view_->on_error == OnError::Count) network_->errors = add_counts(network_->errors, weight);
    return true;
  };
  try {
    evaluate(step);
  } catch (const ValueError&) {
    return failed();
  } catch (const UncaughtBall&) {
    return failed();
  } catch (const NeedsTopDown&) {
    return failed();
  }
  for (size_t row = 0; row < step.results.size(); ++row) {
    if (match(step.cells, step.results[row]) && !go(number + 1, weight)) return false;
  }
  return true;
}

}  // namespace dbcall::maintained
