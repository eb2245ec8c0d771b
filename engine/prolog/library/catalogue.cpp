#include "engine/prolog/library/catalogue.hpp"

#include <charconv>

#include "engine/prolog/builtins/registry.hpp"
#include "engine/prolog/library/registry.hpp"

namespace dbcall::prolog {
namespace {

constexpr std::string_view kHeader = "%! ";

// call/N takes a goal that lacks N - 1 arguments.
constexpr std::string_view kCallArguments[] = {"0",      "1?",      "2??",      "3???",      "4????",
                                               "5?????", "6??????", "7???????", "8????????", "9?????????"};
constexpr uint32_t kLongestCall = 16;

std::string_view take_until(std::string_view& text, char end) {
  const std::string_view taken = text.substr(0, text.find(end));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

Catalogue::Entry read_header(std::string_view line) {
  const std::string_view indicator = take_until(line, ' ');
  Catalogue::Entry entry{indicator.substr(0, indicator.rfind('/'))};
  std::from_chars(indicator.data() + entry.name.size() + 1, indicator.data() + indicator.size(), entry.arity);
  while (!line.empty()) {
    const std::string_view word = take_until(line, ' ');
    if (word.starts_with("meta=")) entry.traits.meta_arguments = word.substr(5);
    if (word.starts_with("finite=") || word.starts_with("whole=") || word.starts_with("walks=")) {
      entry.guarded_arguments = word;
      entry.guard = take_until(entry.guarded_arguments, '=');
    }
    if (word == "effects") entry.traits.has_effects = true;
    if (word == "protected") entry.traits.is_protected = true;
  }
  return entry;
}

}  // namespace

Catalogue::Catalogue() {
  entries_.reserve(768);
  const auto add_instruction = [&](std::string_view name, uint32_t arity, LibraryPredicate traits, Op op) {
    entries_.push_back({name, arity, traits, nullptr, op});
  };
  for (uint32_t arity = 1; arity <= kLongestCall; ++arity) {
    const std::string_view meta = arity <= std::size(kCallArguments) ? kCallArguments[arity - 1] : "";
    add_instruction("call", arity, {meta, meta.empty(), true}, Op::MetaCall);
  }
  add_instruction(":", 2, kIso, Op::Qualified);
  add_instruction("between", 3, {}, Op::Between);
  add_instruction("arg", 3, kIso, Op::Arg);
  add_instruction("clause", 2, kIsoEffects, Op::Clause);
  add_instruction("retract", 1, kIsoEffects, Op::Retract);
  add_instruction("throw", 1, kIsoEffects, Op::Throw);
  add_instruction("$catch", 3, {}, Op::Catch);
  add_instruction("$cleanup", 1, {}, Op::Cleanup);

  for (const std::span<const Builtin> table :
       {type_builtins(), term_builtins(), order_builtins(), control_builtins(), database_builtins(), state_builtins(),
        update_builtins(), character_builtins(), clock_builtins(), conversion_builtins(), output_builtins(),
        substring_builtins(), term_utility_builtins()}) {
    for (const Builtin& builtin : table) entries_.push_back({builtin.name, builtin.arity, builtin.traits, &builtin});
  }
  for (const std::string_view text : library_texts()) add_text(text);

  slots_.resize(std::bit_ceil(entries_.size() * 3 / 2));
  for (const Entry& entry : entries_) {
    const Entry*& slot = slots_[slot_of(entry.name, entry.arity)];
    if (slot == nullptr) slot = &entry;
  }
}

void Catalogue::add_text(std::string_view text) {
  const auto take_section = [&text] {
    size_t end = text.find(kHeader, 1);
    while (end != std::string_view::npos && text[end - 1] != '\n') end = text.find(kHeader, end + 1);
    const std::string_view section = text.substr(0, end);
    text.remove_prefix(section.size());
    return section;
  };
  if (!text.starts_with(kHeader)) take_section();
  while (!text.empty()) {
    const size_t first = entries_.size();
    while (text.starts_with(kHeader)) entries_.push_back(read_header(take_until(text, '\n').substr(kHeader.size())));
    const std::string_view section = take_section();
    for (size_t i = first; i < entries_.size(); ++i) entries_[i].section = section;
  }
}

size_t Catalogue::slot_of(std::string_view name, uint32_t arity) const {
  const size_t mask = slots_.size() - 1;
  size_t at = mix_hash(arity, std::hash<std::string_view>()(name)) & mask;
  while (slots_[at] != nullptr && (slots_[at]->arity != arity || slots_[at]->name != name)) at = (at + 1) & mask;
  return at;
}

const Catalogue::Entry* Catalogue::find(std::string_view name, uint32_t arity) const {
  return slots_[slot_of(name, arity)];
}

}  // namespace dbcall::prolog
