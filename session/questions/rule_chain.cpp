#include "session/questions/rule_chain.hpp"

#include <fmt/core.h>

#include <unordered_map>

#include "core/relation.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

constexpr size_t kInnermostShown = 20;
constexpr size_t kOutermostShown = 5;
constexpr size_t kLongestGoal = 240;

// The arguments of frame/7.
enum Part : uint8_t { kKind = 1, kPosition, kHead, kGiven, kGoal, kNames };

std::string place_text(Position position, const SourceMap& texts) {
  if (position == kNowhere) return "";
  const SourceMap::Place place = texts.place(position);
  return fmt::format("{}:{}: ", place.file, place.line);
}

std::string shortened(std::string text) {
  if (text.size() <= kLongestGoal) return text;
  size_t end = kLongestGoal;
  while (end > 0 && (text[end] & 0xc0) == 0x80) --end;
  return text.substr(0, end) + "...";
}

void add_frame(Row frame, const Phrasing& phrasing, const SourceMap& texts, std::vector<std::string>& lines) {
  const Symbols& symbols = phrasing.symbols;
  std::unordered_map<Value, std::string_view> names;
  for (const Value pair : phrasing.items(frame[kNames]).value_or(std::vector<Value>()))
    names.emplace(symbols.arguments(pair)[1], symbols.text(symbols.arguments(pair)[0]));
  const WriteOptions options{.space_after_commas = true, .priority = 999, .variable_name = [&](uint32_t number) {
                               const auto found = names.find(Value::variable(number));
                               return std::string(found != names.end() ? found->second : "_");
                             }};
  const auto text = [&](Value goal) {
    TermArena arena;
    return shortened(write_term(arena.from_value(goal, symbols), symbols, phrasing.operators, options));
  };
  const std::string_view kind = symbols.text(frame[kKind]);
  lines.push_back(
      place_text(static_cast<Position>(frame[kPosition].as_small_integer()), texts) +
      (kind == "goal" ? "the goal" : (kind == "forward" ? "to conclude " : "to prove ") + text(frame[kHead])));
  for (const Value goal : phrasing.items(frame[kGiven]).value_or(std::vector<Value>()))
    lines.push_back("    given " + text(goal));
  lines.push_back("    needs " + text(frame[kGoal]));
}

}  // namespace

std::vector<std::string> rule_chain(Value frames, Position position, const Phrasing& phrasing, const SourceMap& texts) {
  const std::vector<Value> all = phrasing.items(frames).value_or(std::vector<Value>());
  if (all.empty()) return {place_text(position, texts) + "a goal that was made at run time asks this"};
  std::vector<std::string> lines;
  for (size_t i = 0; i < all.size(); ++i) {
    if (i == kInnermostShown && all.size() > i + kOutermostShown + 1) {
      lines.push_back(fmt::format("... {} more rules ...", all.size() - i - kOutermostShown));
      i = all.size() - kOutermostShown;
    }
    add_frame(phrasing.symbols.arguments(all[i]), phrasing, texts, lines);
  }
  return lines;
}

}  // namespace dbcall
