#include "session/questions/answer_type.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <functional>
#include <unordered_set>

#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/reader.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

constexpr size_t kLongestInline = 50;

}  // namespace

std::string folded(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Character next = first_character(text);
    if (next.size == 0) return result.append(text);
    append_character(result, lower_case(next.code));
    text.remove_prefix(next.size);
  }
  return result;
}

std::string Phrasing::quoted(Value value) const {
  TermArena arena;
  return write_term(arena.from_value(value, symbols), symbols, operators);
}

std::string Phrasing::plain(Value value) const {
  TermArena arena;
  return write_term(arena.from_value(value, symbols), symbols, operators, {.quoted = false});
}

std::optional<Value> Phrasing::read(std::string_view text) const {
  TermArena arena;
  try {
    const ReadTerm read = Reader(text, kNowhere, symbols, operators, arena).only();
    return read.variable_names.empty() ? std::optional(to_value(read.term, symbols)) : std::nullopt;
  } catch (const Failure&) {
    return std::nullopt;
  }
}

std::optional<std::vector<Value>> Phrasing::items(Value list) const {
  std::vector<Value> found;
  for (; list.is_compound() && symbols.name(list) == kListCell && symbols.arguments(list).size() == 2;
       list = symbols.arguments(list)[1])
    found.push_back(symbols.arguments(list)[0]);
  if (!list.is_empty_list()) return std::nullopt;
  return found;
}

std::optional<AnswerType> AnswerType::of(Value term, const Phrasing& phrasing) {
  const Symbols& symbols = phrasing.symbols;
  const std::string_view name = term.is_text() ? symbols.text(term) : "";
  if (name == "yes_no") return AnswerType(Kind::YesNo, phrasing);
  if (name == "number") return AnswerType(Kind::Number, phrasing);
  if (name == "text") return AnswerType(Kind::Text, phrasing);
  if (!term.is_compound() || symbols.text(symbols.name(term)) != "one_of" || symbols.arguments(term).size() != 1)
    return std::nullopt;
  const std::optional<std::vector<Value>> choices = phrasing.items(symbols.arguments(term)[0]);
  if (!choices) return std::nullopt;
  AnswerType type(Kind::OneOf, phrasing);
  std::unordered_set<Value> seen;
  for (const Value choice : *choices) {
    if (seen.insert(choice).second) type.choices_.push_back(choice);
  }
  return type;
}

std::variant<Value, AnswerType::Refusal> AnswerType::judge(std::string_view typed) const {
  typed = trimmed(typed);
  if (!is_valid_utf8(typed) || typed.find('\0') != std::string_view::npos) return Refusal{"That is not UTF-8 text."};
  if (kind_ == Kind::Number) return judge_number(typed);
  if (kind_ == Kind::OneOf) return judge_choice(typed);
  const std::string word = folded(typed);
  if (kind_ == Kind::Text) return phrasing_.symbols.atom(word == "'why'" ? typed.substr(1, 3) : typed);
  if (word == "y" || word == "yes") return phrasing_.symbols.atom("yes");
  if (word == "n" || word == "no") return phrasing_.symbols.atom("no");
  return Refusal{"Answer yes or no."};
}

std::variant<Value, AnswerType::Refusal> AnswerType::judge_number(std::string_view typed) const {
  // The reader would take the rest of `5%` for a comment.
  const bool has_comment = typed.find_first_of("%/") != std::string_view::npos;
  const bool has_plus = typed.starts_with('+') && !typed.starts_with("+-");
  const std::optional<Value> value = has_comment ? std::nullopt : phrasing_.read(typed.substr(has_plus ? 1 : 0));
  if (value && value->is_number()) return *value;
  return Refusal{"Answer with a number, such as 1200 or -0.5, with no unit and no commas."};
}

// The closest kind of match wins.
std::variant<Value, AnswerType::Refusal> AnswerType::judge_choice(std::string_view typed) const {
  const std::optional<Value> term = typed.find('%') == std::string_view::npos ? phrasing_.read(typed) : std::nullopt;
  const std::string word = folded(typed);
  size_t number = 0;
  const bool is_number = is_numbered() && std::from_chars(typed.begin(), typed.end(), number).ptr == typed.end();
  const std::function<bool(Value)> ways[] = {
      [&](Value choice) { return choice == term; }, [&](Value choice) { return phrasing_.plain(choice) == typed; },
      [&](Value choice) { return folded(phrasing_.plain(choice)) == word; },
      [&](Value choice) { return is_number && number - 1 < choices_.size() && choice == choices_[number - 1]; },
      [&](Value choice) {
        return !word.empty() && !(term && term->is_number()) && folded(phrasing_.plain(choice)).starts_with(word);
      }};
  for (const auto& matches : ways) {
    std::vector<Value> found;
    std::ranges::copy_if(choices_, std::back_inserter(found), matches);
    if (found.size() == 1) return found[0];
    if (found.size() > 1) return Refusal{"That could be " + joined(found, " or ") + "."};
  }
  return Refusal{"Answer with one of " + joined(choices_, ", ") + "."};
}

bool AnswerType::also_offers(const AnswerType& other, Value answer) const {
  return other.kind_ == Kind::OneOf && std::ranges::count(choices_, answer) > 0;
}

std::string AnswerType::joined(const std::vector<Value>& choices, std::string_view separator) const {
  constexpr size_t kMostShown = 20;
  std::string text;
  for (size_t i = 0; i < std::min(choices.size(), kMostShown); ++i)
    text.append(i == 0 ? "" : separator).append(phrasing_.plain(choices[i]));
  if (choices.size() > kMostShown) text += fmt::format(" and {} more", choices.size() - kMostShown);
  return text;
}

bool AnswerType::is_long() const {
  const std::string all = joined(choices_, "/");
  return all.size() > kLongestInline || static_cast<size_t>(std::ranges::count(all, '/')) + 1 > choices_.size();
}

// Not if a number could also be a choice.
bool AnswerType::is_numbered() const {
  return is_long() && std::ranges::none_of(choices_, [&](Value choice) {
           return choice.is_number() || phrasing_.plain(choice).find_first_not_of("0123456789") == std::string::npos;
         });
}

std::string AnswerType::expected() const {
  switch (kind_) {
    case Kind::YesNo: return "yes/no";
    case Kind::Number: return "number";
    case Kind::Text: return "text";
    case Kind::OneOf: break;
  }
  return is_numbered() ? fmt::format("1-{}", choices_.size()) : is_long() ? "one of these" : joined(choices_, "/");
}

std::vector<std::string> AnswerType::menu() const {
  std::vector<std::string> lines;
  if (kind_ != Kind::OneOf || !is_long()) return lines;
  const bool has_numbers = is_numbered();
  for (const Value choice : choices_)
    lines.push_back((has_numbers ? fmt::format("{:3}  ", lines.size() + 1) : "  ") + phrasing_.plain(choice));
  return lines;
}

}  // namespace dbcall
