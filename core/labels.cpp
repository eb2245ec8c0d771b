#include "core/labels.hpp"

#include <algorithm>
#include <string>

namespace dbcall {
namespace {

// U+FDD0 U+10FFFE. Unicode keeps both for a program's own use, so other programs' text may hold one or the other.
constexpr std::string_view kMark = "\xEF\xB7\x90\xF4\x8F\xBF\xBE";

constexpr std::string_view kLibraryModules[] = {
    "user",  "system", "lists",  "apply",  "yall",    "pairs", "ordsets", "aggregate", "solution_sequences",
    "assoc", "error",  "random", "gensym", "strings", "debug", "nb_set",  "terms"};

}  // namespace

Value labelled_name(Value label, Value name, Symbols& symbols) {
  return symbols.atom(std::string(kMark).append(symbols.text(label)).append(kMark).append(symbols.text(name)));
}

Value hidden_name(Value name, Symbols& symbols) { return labelled_name(symbols.atom(kHiddenLabel), name, symbols); }

std::optional<LabelledName> split_label(std::string_view text) {
  if (!text.starts_with(kMark)) return std::nullopt;
  text.remove_prefix(kMark.size());
  const size_t end = text.find(kMark);
  if (end == std::string_view::npos) return std::nullopt;
  return LabelledName{text.substr(0, end), text.substr(end + kMark.size())};
}

bool is_library_module(std::string_view label) { return std::ranges::count(kLibraryModules, label) > 0; }

}  // namespace dbcall
