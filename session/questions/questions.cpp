#include "session/questions/questions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <exception>
#include <unordered_map>

#include "engine/coupling/tabling/variants.hpp"
#include "frontend/syntax/characters.hpp"
#include "session/questions/rule_chain.hpp"
#include "session/workspace.hpp"

namespace dbcall {
namespace {

bool is_in_word(char byte) { return (byte & 0x80) != 0 || continues_name(static_cast<char32_t>(byte)); }

// Without quotes, and with a space only where one parts two words.
std::string bare(std::string_view key) {
  std::string text;
  bool follows_space = false;
  for (const char byte : key) {
    if (byte == '\'' || byte == '"') continue;
    const bool is_space = byte == ' ' || byte == '\t';
    if (!is_space && follows_space && !text.empty() && is_in_word(text.back()) && is_in_word(byte)) text += ' ';
    if (!is_space) text += byte;
    follows_space = is_space;
  }
  return text;
}

// The option that answers the question, ready for a shell.
std::string answer_option(const std::string& key) {
  if (std::ranges::all_of(key, is_in_word)) return "--answer " + key + "=VALUE";
  const char quote = key.find('\'') == std::string::npos ? '\'' : '"';
  return fmt::format("--answer {0}{1}=VALUE{0}", quote, key);
}

Position position_in(Value number) { return static_cast<Position>(number.as_small_integer()); }

}  // namespace

// The two predicates that engine/prolog/library/questions.pl expects of a session.
class Questions::Dialogue {
 public:
  explicit Dialogue(Workspace& workspace) : workspace_(workspace), phrasing_{workspace.symbols, workspace.operators} {
    Symbols& symbols = workspace.symbols;
    workspace.machine.define_foreign({symbols.atom("$known_answer"), 4},
                                     [this](Row call) { return known_answer(call[0], call[1], position_in(call[2])); });
    workspace.machine.define_foreign({symbols.atom("$put_question"), 6}, [this](Row call) { return put(call); });
  }

  void forget() { answers_.clear(); }
  std::vector<bool>& used_presets() { return is_used_; }

  // The workspace is on its way out, so this goes straight to the listener.
  void warn_of_unused_presets() const {
    const Options& options = workspace_.options;
    for (size_t i = 0; options.on_warning && i < options.answers.size(); ++i) {
      if (i < is_used_.size() && is_used_[i]) continue;
      options.on_warning({.severity = Diagnostic::Severity::Warning,
                          .message = fmt::format("no question took the --answer for {}", options.answers[i].key)});
    }
  }

 private:
  struct Answer {
    Value value;
    Value type;
    std::string place;  // in words, since it may be in a goal whose text is gone
  };

  Reply outcome(std::string_view name, std::initializer_list<Value> arguments) {
    return one_solution(
        0, {phrasing_.symbols.compound(phrasing_.symbols.atom(name), {arguments.begin(), arguments.size()})});
  }

  Reply type_error(Value type, const std::string& message) {
    Symbols& symbols = phrasing_.symbols;
    const Value formal = symbols.compound(symbols.atom("domain_error"), std::array{symbols.atom("answer_type"), type});
    return outcome("error", {formal, symbols.atom(message)});
  }

  // '$known_answer'(+Key, +Type, +Position, -Known): answer(Value), error(Formal, Message) or unknown. It fails if no
  // answer could be right.
  Reply known_answer(Value key, Value type_term, Position position) {
    const auto found = answers_.find(key);
    if (found != answers_.end() && found->second.type == type_term) return outcome("answer", {found->second.value});
    const std::optional<AnswerType> type = AnswerType::of(type_term, phrasing_);
    if (!type) {
      return type_error(type_term, fmt::format("the type of a question is yes_no, number, text or one_of(List), not {}",
                                               phrasing_.quoted(type_term)));
    }
    if (type->has_no_answer()) return {};
    if (found != answers_.end()) {
      const Answer& earlier = found->second;
      if (type->also_offers(checked(earlier.type), earlier.value)) return outcome("answer", {earlier.value});
      return type_error(
          type_term, fmt::format("the question {} has the type {} here, but was asked with {}{}", phrasing_.quoted(key),
                                 phrasing_.quoted(type_term), phrasing_.quoted(earlier.type), earlier.place));
    }
    const PresetAnswer* preset = take_preset(key);
    if (preset == nullptr) return one_solution(0, {phrasing_.symbols.atom("unknown")});
    const auto judged = type->judge(preset->value);
    if (const auto* refusal = std::get_if<AnswerType::Refusal>(&judged)) {
      throw Failure(fmt::format("--answer gives '{}' for the question {}, whose type is {}", preset->value,
                                phrasing_.quoted(key), phrasing_.quoted(type_term)),
                    position, refusal->reason);
    }
    answers_[key] = {std::get<Value>(judged), type_term, place_text(position)};
    return outcome("answer", {std::get<Value>(judged)});
  }

  AnswerType checked(Value type_term) const {
    if (const std::optional<AnswerType> type = AnswerType::of(type_term, phrasing_)) return *type;
    throw Failure("this is not the type of a question");
  }

  std::string place_text(Position position) const {
    if (position == kNowhere) return "";
    const SourceMap::Place place = workspace_.texts.place(position);
    return fmt::format(" at {}:{}", place.file, place.line);
  }

  // One that reads as the very key, or else one that is written like it; of several, the last.
  const PresetAnswer* take_preset(Value key) {
    const std::vector<PresetAnswer>& presets = workspace_.options.answers;
    if (presets.empty()) return nullptr;
    // They are read only now, with the operators that the rules have defined.
    is_used_.resize(presets.size());
    for (size_t i = by_text_.empty() ? 0 : presets.size(); i < presets.size(); ++i) {
      if (const std::optional<Value> read = phrasing_.read(presets[i].key)) by_key_[*read].push_back(i);
      by_text_[bare(presets[i].key)].push_back(i);
    }
    const auto exact = by_key_.find(key);
    const auto alike = exact != by_key_.end() ? by_text_.end() : by_text_.find(bare(phrasing_.plain(key)));
    if (exact == by_key_.end() && alike == by_text_.end()) return nullptr;
    const std::vector<size_t>& numbers = exact != by_key_.end() ? exact->second : alike->second;
    for (const size_t i : numbers) is_used_[i] = true;
    return &presets[numbers.back()];
  }

  // '$put_question'(+Key, +Prompt, +Type, +Position, +Frames, -Answer). The frames cost something, so at first they are
  // `none`, and then it fails if the user wants to see them.
  Reply put(Row call) {
    const Value key = call[0];
    const Position position = position_in(call[3]);
    const AnswerType type = checked(call[2]);
    const bool has_frames = !call[4].is_text();
    const std::vector<std::string> chain =
        has_frames ? rule_chain(call[4], position, phrasing_, workspace_.texts) : std::vector<std::string>();
    Question question{prompt_text(call[1]), phrasing_.quoted(key), type.expected(), has_frames ? chain : type.menu()};
    while (true) {
      const std::string typed = await(question, position);
      if (folded(trimmed(typed)) == "why") {
        if (!has_frames) return {};
        question.remarks = chain;
        continue;
      }
      const auto judged = type.judge(typed);
      if (const Value* value = std::get_if<Value>(&judged)) {
        answers_[key] = {*value, call[2], place_text(position)};
        return one_solution(tabling::variable_count(call.first(5), phrasing_.symbols), {*value});
      }
      question.remarks = {std::get<AnswerType::Refusal>(judged).reason + " Type why to see the rules that ask."};
    }
  }

  std::string prompt_text(Value prompt) const {
    std::string text;
    for (const Value part : phrasing_.items(prompt).value_or(std::vector{prompt})) text += phrasing_.plain(part);
    return text;
  }

  std::string await(const Question& question, Position position) {
    Limits& limits = workspace_.limits;
    limits.check({});
    const bool has_user = static_cast<bool>(workspace_.options.on_question);
    std::optional<std::string> typed;
    if (has_user) {
      const Limits::Pause pause(limits);
      typed = workspace_.options.on_question(question);
    }
    limits.check({});
    if (typed) return *typed;
    throw Failure(
        fmt::format("{} the question {}", has_user ? "the input ended with no answer to" : "nobody is here to answer",
                    question.key),
        position,
        fmt::format("Answer it ahead of time with {}.{}", answer_option(question.key), near_preset(question.key)));
  }

  std::string near_preset(const std::string& key) const {
    std::vector<std::string> unused;
    for (size_t i = 0; i < is_used_.size(); ++i) {
      if (!is_used_[i]) unused.push_back(workspace_.options.answers[i].key);
    }
    const std::string nearest = nearest_name(key, unused);
    return nearest.empty() ? "" : fmt::format(" Was the one for {} meant for it?", nearest);
  }

  Workspace& workspace_;
  Phrasing phrasing_;
  std::unordered_map<Value, Answer> answers_;
  // These hold numbers of the presets.
  std::unordered_map<Value, std::vector<size_t>> by_key_;
  std::unordered_map<std::string, std::vector<size_t>> by_text_;
  std::vector<bool> is_used_;
};

Questions::Questions(Workspace& workspace) : dialogue_(std::make_unique<Dialogue>(workspace)) {}

Questions::~Questions() {
  // After an error, it is no surprise that answers are left over.
  if (std::uncaught_exceptions() > 0) return;
  try {
    dialogue_->warn_of_unused_presets();
  } catch (...) {
    return;  // the listener could not show it
  }
}

void Questions::forget() { dialogue_->forget(); }

std::vector<bool>& Questions::used_presets() { return dialogue_->used_presets(); }

}  // namespace dbcall
