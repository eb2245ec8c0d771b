#include "core/labels.hpp"

#include <algorithm>
#include <string>

namespace dbcall {
namespace {

constexpr std::string_view kMark = "\xEF\xB7\x90";  // U+FDD0, which Unicode keeps for a program's own use

constexpr std::string_view kLibraryModules[] = {
    "user",  "system", "lists",  "apply",  "yall",    "pairs", "ordsets", "aggregate", "solution_sequences",
    "assoc", "error",  "random", "gensym", "strings", "debug", "nb_set",  "terms"};

}  // namespace

Value labelled_name(Value label, Value name, Symbols& symbols) {
  return symbols.atom(std::string(kMark).append(symbols.text(label)).append(kMark).append(symbols.text(name)));
}

std::optional<LabelledName> split_label(std::string_view text) {
  if (!text.starts_with(kMark)) return std::nullopt;
  text.remove_prefix(kMark.size());
  const size_t end = text.find(kMark);
  if (end == std::string_view::npos) return std::nullopt;
  return LabelledName{text.substr(0, end), text.substr(end + kMark.size())};
}

bool is_library_module(std::string_view label) { return std::ranges::count(kLibraryModules, label) > 0; }

}  // namespace dbcall
