#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/prolog/builtins/context.hpp"
#include "engine/prolog/compiler/code.hpp"

namespace dbcall::prolog {

// Every predicate that exists before a rule is read, by name. Making it parses no Prolog and interns no text.
//
// In the library's .pl files, a line `%! name/arity [meta=...] [GUARD=...] [effects] [protected]` announces a
// predicate. A run of such lines opens a section, which is read when one of them is first called. What else a section
// defines is hidden from rules.
//
// A guard names arguments, by a digit each, that are of no use if they are cyclic. It must cost no more than the call:
//   finite=  terms that the predicate walks to their leaves
//   whole=   lists that it walks to their end
//   walks=   lists that it may stop in, so that only a short cycle is looked for
// A search, which may well succeed on a cyclic list, uses '$from_match' instead.
class Catalogue {
 public:
  struct Entry {
    std::string_view name;
    uint32_t arity = 0;
    LibraryPredicate traits = {};
    // One of these defines it.
    const Builtin* builtin = nullptr;
    std::optional<Op> instruction = {};
    std::string_view section = {};
    std::string_view guard = {};
    std::string_view guarded_arguments = {};
  };

  Catalogue();
  const Entry* find(std::string_view name, uint32_t arity) const;
  const std::vector<Entry>& entries() const { return entries_; }

 private:
  void add_text(std::string_view text);
  size_t slot_of(std::string_view name, uint32_t arity) const;

  std::vector<Entry> entries_;
  std::vector<const Entry*> slots_;
};

// The .pl files, which the build embeds.
std::span<const std::string_view> library_texts();

}  // namespace dbcall::prolog
