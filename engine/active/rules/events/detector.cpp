#include "engine/active/rules/events/detector.hpp"

#include "metaeval/var_set.hpp"

namespace dbcall::firing {

Detector::Detector(const Event& event, const Rule& rule) : event_(event) {
  if (event.is_primitive()) primitive_ = std::make_unique<PrimitiveDetector>(event, rule);
  for (const Event& part : event.parts) parts_.emplace_back(part, rule);
  if (event.is_primitive() || event.kind == Event::Kind::Either) return;
  const std::vector<uint32_t> shared = (VarSet(event.parts[0].bound) & VarSet(event.parts[1].bound)).list();
  waiting_.emplace_back(rule, PartialMatches::Terms{shared, event.span, true});
  // The second of a sequence waits only for a first that is found again, because its row has changed.
  waiting_.emplace_back(rule, PartialMatches::Terms{shared, event.span, event.kind == Event::Kind::Both});
}

std::vector<Match> Detector::detect(Search& search) {
  if (primitive_) return primitive_->detect(search);
  if (!waiting_.empty()) return join(search);
  std::vector<Match> matches;
  for (Detector& part : parts_) std::ranges::move(part.detect(search), std::back_inserter(matches));
  return matches;
}

std::vector<Match> Detector::join(Search& search) {
  // Both sides first take back what was undone.
  std::vector<Match> arrived[2] = {parts_[0].detect(search), parts_[1].detect(search)};
  Reasoner& reasoner = search.asker.reasoner();
  std::vector<Match> matches;
  for (const size_t side : {0, 1}) {
    for (Match& match : arrived[side]) {
      reasoner.runtime().limits.check("a composite event");
      waiting_[1 - side].each_partner(match, search, [&](const Match& partner) {
        std::optional<Match> both = combined(side == 0 ? match : partner, side == 0 ? partner : match, search.fate);
        if (both) matches.push_back(std::move(*both));
      });
      waiting_[side].add(std::move(match), search);
    }
  }
  apply_guard(event_, matches, search.asker);
  return matches;
}

std::optional<Match> Detector::combined(const Match& left, const Match& right, const FateRef& fate) const {
  if (event_.kind == Event::Kind::Sequence && left.last.step >= right.first.step) return std::nullopt;
  const Stamp& first = left.first.step <= right.first.step ? left.first : right.first;
  const Stamp& last = left.last.step > right.last.step ? left.last : right.last;
  if (event_.span && last.time - first.time > *event_.span) return std::nullopt;
  Match both{left.values, first, last, left.parts, fate};
  for (size_t v = 0; v < both.values.size(); ++v) {
    if (both.values[v].is_variable()) both.values[v] = right.values[v];
    if (!right.values[v].is_variable() && both.values[v] != right.values[v]) return std::nullopt;
  }
  both.parts.insert(both.parts.end(), right.parts.begin(), right.parts.end());
  return both;
}

void Detector::close_ledgers() {
  if (primitive_) primitive_->close_ledger();
  for (Detector& part : parts_) part.close_ledgers();
}

void Detector::list_waiting(std::vector<PartialMatches*>& places) {
  for (PartialMatches& side : waiting_) places.push_back(&side);
  for (Detector& part : parts_) part.list_waiting(places);
}

}  // namespace dbcall::firing
