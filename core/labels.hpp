#pragma once

#include <optional>
#include <string_view>

#include "core/symbols.hpp"

namespace dbcall {

// A labelled rule is an ordinary predicate, under a name that holds its label and that no rule file would spell.
Value labelled_name(Value label, Value name, Symbols& symbols);

// A second predicate under a name. No rule can define or call it, and it is written as that name.
Value hidden_name(Value name, Symbols& symbols);
inline constexpr std::string_view kHiddenLabel = "user";

struct LabelledName {
  std::string_view label;
  std::string_view name;
};
std::optional<LabelledName> split_label(std::string_view text);

// A module prefix of a program that was written for another Prolog, such as `lists`.
bool is_library_module(std::string_view label);

}  // namespace dbcall
