#include "engine/active/rules/trace.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/comparison.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/row_pattern.hpp"

namespace dbcall::firing {
namespace {

std::string bindings_text(const Activation& activation, Symbols& symbols) {
  const Rule& rule = *activation.rule;
  std::string text;
  for (size_t i = 0; i < activation.values.size(); ++i) {
    const std::string_view name = rule.variable_names[rule.variables[i]];
    if (!is_shown(name) || activation.values[i].is_variable()) continue;
    text += fmt::format("{}{} = {}", text.empty() ? " with " : ", ", name, value_text(activation.values[i], symbols));
  }
  return text;
}

const char* reason_for(const Activation& winner, const Activation& loser) {
  const Rule& rule = *winner.rule;
  const Rule& other = *loser.rule;
  if (rule.priority != other.priority) return "priority";
  if (rule.rank.before_recency != other.rank.before_recency) return "specificity";
  if (&rule == &other && winner.is_else && !loser.is_else) return "being an else";
  if (rule.rank.heeds_recency && winner.origin.step != loser.origin.step)
    return winner.origin.step == Activation::kLastStep ? "being an else" : "recency";
  if (&rule == &other) return "the order of values";
  return rule.rank.heeds_specificity && rule.specificity != other.specificity ? "specificity" : "the order of rules";
}

}  // namespace

std::string value_text(Value value, Symbols& symbols) {
  if (!value.is_compound()) return write_constant(value, symbols);
  TermArena arena;
  return write_term(arena.from_value(value, symbols), symbols, Operators(symbols), {.priority = 699});
}

std::string changes_text(const ChangeSet& changes, std::span<const Base> bases, Symbols& symbols) {
  constexpr size_t kMostShown = 3;
  std::vector<std::string> shown;
  size_t count = 0;
  for (const Base& base : bases) {
    const RowChanges* own = changes_to(changes, base);
    if (own == nullptr) continue;
    for (const Sign sign : {Sign::Deleted, Sign::Inserted}) {
      const Relation& rows = *own->rows(sign);
      std::vector<size_t> order = first_columns(rows.size());
      if (sign == Sign::Inserted) order.erase(order.begin(), order.begin() + static_cast<ptrdiff_t>(own->modified));
      count += order.size();
      const size_t room = std::min(kMostShown - shown.size(), order.size());
      std::ranges::partial_sort(order, order.begin() + static_cast<ptrdiff_t>(room), [&](size_t left, size_t right) {
        return row_precedes(rows[left], rows[right], symbols);
      });
      for (const size_t row : std::span(order).first(room)) {
        const std::string text = row_text(base, rows[row], symbols);
        shown.push_back(row < own->modified ? text + " -> " + row_text(base, (*own->inserted)[row], symbols)
                                            : (sign == Sign::Inserted ? "+" : "-") + text);
      }
    }
  }
  std::string text;
  for (const std::string& next : shown) text += (text.empty() ? "" : ", ") + next;
  return count == shown.size() ? text : fmt::format("{} and {} more", text, count - shown.size());
}

std::string firing_line(size_t number, const Activation& fired, const Activation* rival, Symbols& symbols) {
  const Rule& rule = *fired.rule;
  std::string line = fmt::format("{}. {}{}{}{}", number, rule.name, fired.is_else ? " (else)" : "",
                                 rule.coupling == Coupling::Immediate   ? " (immediate)"
                                 : rule.coupling == Coupling::Decoupled ? " (decoupled)"
                                                                        : "",
                                 bindings_text(fired, symbols));
  if (fired.cause) line += "; after " + *fired.cause;
  if (fired.origin.rule != nullptr) line += " by " + fired.origin.rule->name;
  if (rival == nullptr) return line + "; nothing else waits";
  return fmt::format("{}; ahead of {} by {}", line, rival->rule->name, reason_for(fired, *rival));
}

}  // namespace dbcall::firing
