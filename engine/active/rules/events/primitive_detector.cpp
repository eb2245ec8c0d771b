#include "engine/active/rules/events/primitive_detector.hpp"

#include <fmt/core.h>

#include "core/row_matcher.hpp"
#include "engine/active/rules/trace.hpp"
#include "frontend/updates/row_pattern.hpp"

namespace dbcall::firing {
namespace {

// Pairs each deleted row with the inserted one that agrees with it in the columns, if each is the only such row.
RowChanges paired_by(const RowChanges& changes, std::span<const size_t> columns) {
  const size_t width = changes.base.width();
  auto deleted = std::make_shared<Relation>(width);
  auto inserted = std::make_shared<Relation>(width);
  Relation gone(width);
  Relation come(width);
  for (size_t i = 0; i < changes.deleted->size(); ++i)
    (i < changes.modified ? *deleted : gone).add((*changes.deleted)[i]);
  for (size_t i = 0; i < changes.inserted->size(); ++i)
    (i < changes.modified ? *inserted : come).add((*changes.inserted)[i]);
  const RowIndex gone_by_key(gone, columns);
  const RowIndex come_by_key(come, columns);
  const auto is_pair = [&](Row key) { return gone_by_key.find(key).size() == 1 && come_by_key.find(key).size() == 1; };
  std::vector<Value> key;
  for (size_t i = 0; i < gone.size(); ++i) {
    if (!is_pair(pick(gone[i], columns, key))) continue;
    deleted->add(gone[i]);
    inserted->add(come[come_by_key.find(key)[0]]);
  }
  const size_t modified = deleted->size();
  for (size_t i = 0; i < gone.size(); ++i) {
    if (!is_pair(pick(gone[i], columns, key))) deleted->add(gone[i]);
  }
  for (size_t i = 0; i < come.size(); ++i) {
    if (!is_pair(pick(come[i], columns, key))) inserted->add(come[i]);
  }
  return {changes.base, deleted, inserted, modified};
}

// Answers have no key. One was changed into another if they differ only in the column, or else if they agree in the
// columns that the event names.
RowChanges paired_answers(const RowChanges& changes, const Event& event) {
  std::vector<size_t> others = first_columns(changes.base.width());
  std::erase(others, event.column);
  const RowChanges paired = paired_by(changes, others);
  return event.named_columns.size() == others.size() ? paired : paired_by(paired, event.named_columns);
}

}  // namespace

PrimitiveDetector::PrimitiveDetector(const Event& event, const Rule& rule) : event_(event), rule_(rule) {
  TermArena arena;
  variables_ = variables_of(arena.list(event.patterns));
}

std::vector<Match> PrimitiveDetector::detect(Search& search) {
  return event_.is_on_rows() ? on_rows(search) : on_signals(search);
}

Match PrimitiveDetector::match_of(Row values, const Stamp& stamp, const Search& search) const {
  Match match{std::vector(rule_.variable_names.size(), Value::variable(0)),
              stamp,
              stamp,
              {std::make_shared<Occurrence>(Occurrence{.stamp = stamp, .made_in = search.fate})},
              search.fate};
  for (size_t i = 0; i < variables_.size(); ++i) match.values[variables_[i]] = values[i];
  return match;
}

std::vector<Match> PrimitiveDetector::on_signals(Search& search) const {
  Symbols& symbols = search.asker.reasoner().runtime().symbols;
  RowMatcher matcher(variables_, symbols);
  std::vector<Match> matches;
  for (const Period::Raised& raised : search.period.raised()) {
    if (raised.kind != event_.kind || !matcher.match(event_.patterns, {&raised.term, 1})) continue;
    matches.push_back(match_of(matcher.values(), raised.stamp, search));
    if (!search.describes) continue;
    matches.back().parts[0]->text =
        fmt::format("{}({})", raised.kind == Event::Kind::Tick ? "every" : "signal", value_text(raised.term, symbols));
  }
  return matches;
}

std::shared_ptr<Occurrence> PrimitiveDetector::undo(Row row) {
  const auto found = ledger_.empty() ? ledger_.end() : ledger_.find(row);
  if (found == ledger_.end()) return nullptr;
  std::shared_ptr<Occurrence> occurrence = found->second;
  ledger_.erase(found);
  occurrence->ledger = nullptr;
  occurrence->is_undone = true;
  for (const std::weak_ptr<Activation>& known : std::exchange(occurrence->activations, {})) {
    if (const std::shared_ptr<Activation> activation = known.lock()) activation->withdraw();
  }
  return occurrence;
}

// A row that is changed before the rule has seen it counts as inserted in its new form.
std::vector<PrimitiveDetector::Change> PrimitiveDetector::insertions(const RowChanges& changes, const Period& period) {
  std::vector<Change> found;
  for (size_t i = 0; i < changes.deleted->size(); ++i) {
    const std::shared_ptr<Occurrence> earlier = undo((*changes.deleted)[i]);
    if (earlier && i < changes.modified) found.push_back({{}, (*changes.inserted)[i], earlier->stamp});
  }
  for (size_t i = changes.modified; i < changes.inserted->size(); ++i) {
    const Row row = (*changes.inserted)[i];
    found.push_back({{}, row, period.stamp_of(event_.base, Sign::Inserted, row)});
  }
  return found;
}

std::vector<PrimitiveDetector::Change> PrimitiveDetector::deletions(const RowChanges& changes, const Period& period) {
  for (size_t i = changes.modified; i < changes.inserted->size(); ++i) undo((*changes.inserted)[i]);
  std::vector<Change> found;
  for (size_t i = changes.modified; i < changes.deleted->size(); ++i) {
    const Row row = (*changes.deleted)[i];
    found.push_back({row, {}, period.stamp_of(event_.base, Sign::Deleted, row)});
  }
  return found;
}

// Two changes that the rule has not seen count as one, from the first value to the last.
std::vector<PrimitiveDetector::Change> PrimitiveDetector::modifications(const RowChanges& changes,
                                                                        const Period& period) {
  std::vector<Change> found;
  for (size_t i = 0; i < changes.deleted->size(); ++i) {
    const Row before = (*changes.deleted)[i];
    const std::shared_ptr<Occurrence> earlier = undo(before);
    if (i >= changes.modified) continue;
    const Row after = (*changes.inserted)[i];
    const size_t column = event_.column;
    const Value old_value = earlier ? earlier->old_value : before[column];
    if (old_value == after[column]) continue;
    const bool is_as_earlier = earlier && before[column] == after[column];
    found.push_back({before, after,
                     is_as_earlier ? earlier->stamp : period.stamp_of(event_.base, Sign::Inserted, after, column),
                     old_value});
  }
  return found;
}

std::vector<Match> PrimitiveDetector::on_rows(Search& search) {
  const RowChanges* net = search.period.net_changes(event_.base);
  if (net == nullptr) return {};
  const bool is_in_place = event_.kind == Event::Kind::Changed;
  const RowChanges changes = is_in_place && event_.is_derived ? paired_answers(*net, event_) : *net;
  Symbols& symbols = search.asker.reasoner().runtime().symbols;
  RowMatcher matcher(variables_, symbols);
  std::vector<Match> matches;
  std::vector<Value> cells;
  for (const Change& change : is_in_place                            ? modifications(changes, search.period)
                              : event_.kind == Event::Kind::Inserted ? insertions(changes, search.period)
                                                                     : deletions(changes, search.period)) {
    const Row row = event_.kind == Event::Kind::Deleted ? change.before : change.after;
    pick(row, event_.columns, cells);
    if (is_in_place) cells.insert(cells.end(), {change.old_value, row[event_.column], event_.column_name});
    if (!matcher.match(event_.patterns, cells)) continue;
    const std::shared_ptr<Occurrence>& occurrence =
        matches.emplace_back(match_of(matcher.values(), change.stamp, search)).parts[0];
    occurrence->old_value = change.old_value;
    if (search.describes) occurrence->text = text_of(change, symbols);
    if (rule_.coupling == Coupling::Deferred) occurrence->row = copy_of(row);
  }
  apply_guard(event_, matches, search.asker);
  if (rule_.coupling != Coupling::Deferred) return matches;
  for (const Match& match : matches) {
    if (std::exchange(match.parts[0]->ledger, &ledger_) == nullptr)
      ledger_.emplace(match.parts[0]->row, match.parts[0]);
  }
  return matches;
}

std::string PrimitiveDetector::text_of(const Change& change, Symbols& symbols) const {
  if (event_.kind == Event::Kind::Deleted) return "-" + row_text(event_.base, change.before, symbols);
  const std::string row = row_text(event_.base, change.after, symbols);
  if (event_.kind == Event::Kind::Inserted) return "+" + row;
  return fmt::format("changed({}, {}, {}, {})", row, value_text(event_.column_name, symbols),
                     value_text(change.old_value, symbols), value_text(change.after[event_.column], symbols));
}

void PrimitiveDetector::close_ledger() {
  if (ledger_.empty()) return;
  for (const auto& entry : ledger_) {
    entry.second->ledger = nullptr;
    entry.second->activations.clear();
  }
  ledger_ = Ledger();
}

void strike_from_ledger(Occurrence& occurrence) {
  Ledger* ledger = std::exchange(occurrence.ledger, nullptr);
  if (ledger == nullptr) return;
  occurrence.activations.clear();
  auto entry = ledger->equal_range(occurrence.row).first;
  while (entry->second.get() != &occurrence) ++entry;
  ledger->erase(entry);
}

void apply_guard(const Event& event, std::vector<Match>& matches, Asker& asker) {
  if (!event.guard || matches.empty()) return;
  const PureGoal& guard = *event.guard;
  Relation inputs(guard.inputs.size());
  for (const Match& match : matches) {
    Value* cells = inputs.add();
    for (const uint32_t v : guard.inputs) *cells++ = match.values[v];
  }
  const Relation answers = asker.answers(guard, inputs);
  std::vector<Match> passed;
  for (size_t row = 0; row < answers.size(); ++row) {
    Match& match = passed.emplace_back(matches[answers[row].back().as_small_integer()]);
    for (size_t i = 0; i < guard.outputs.size(); ++i) match.values[guard.outputs[i]] = answers[row][i];
  }
  matches = std::move(passed);
}

}  // namespace dbcall::firing
