#include <fmt/core.h>

#include <algorithm>

#include "frontend/arguments.hpp"
#include "frontend/loading/file_loader.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

using ModeKind = Tabling::Mode::Kind;

// Name/Arity, a name, or a head.
PredicateKey read_combiner(Term term, uint32_t arity, Symbols& symbols) {
  const PredicateKey key = term.is("/"_atom, 2) || term.is(":"_atom, 2) ? read_indicator(term, symbols)
                           : is_atom(term)                              ? PredicateKey{term.head, arity}
                                                                        : term.key();
  if (!term.is_callable() || key.arity != arity) {
    throw Failure(fmt::format("expected a predicate of {0} arguments, such as better/{0}", arity), term.position);
  }
  return key;
}

Tabling::Mode read_mode(Term term, Symbols& symbols) {
  static constexpr std::pair<std::string_view, ModeKind> kModes[] = {
      {"index", ModeKind::Index}, {"+", ModeKind::Index}, {"min", ModeKind::Min},   {"max", ModeKind::Max},
      {"first", ModeKind::First}, {"-", ModeKind::First}, {"last", ModeKind::Last}, {"sum", ModeKind::Sum}};
  if (term.is_variable()) return {};
  if (is_named(term, "lattice", 1, symbols)) return {ModeKind::Lattice, read_combiner(term[0], 3, symbols)};
  if (is_named(term, "po", 1, symbols)) return {ModeKind::PartialOrder, read_combiner(term[0], 2, symbols)};
  for (const auto& [name, kind] : kModes) {
    if (is_named(term, name, 0, symbols)) return {kind};
  }
  throw Failure("unknown mode of a tabled argument", term.position,
                "The modes are _, min, max, first, last, sum, lattice(Name/3) and po(Name/2).");
}

std::pair<PredicateKey, Tabling> read_tabled(Term labelled, Symbols& symbols) {
  const LabelledClause parts = take_apart(labelled, symbols);
  const Term item = parts.head;
  Tabling tabling{.position = item.position};
  if (!item.is_compound() || item.is("/"_atom, 2) || item.is("//"_atom, 2) || item.is(":"_atom, 2)) {
    return {read_indicator(labelled, symbols), tabling};
  }
  for (const Term argument : item.arguments()) tabling.modes.push_back(read_mode(argument, symbols));
  if (std::ranges::all_of(tabling.modes, [](const Tabling::Mode& mode) { return mode.kind == ModeKind::Index; })) {
    tabling.modes.clear();
  }
  return {head_of(parts, symbols).key(), tabling};
}

// Whether they make the predicate dynamic. The others choose among ways to reach the same answers.
bool read_table_options(Term options, const Symbols& symbols) {
  static constexpr std::string_view kIgnored[] = {"variant",   "subsumptive", "incremental", "opaque",
                                                  "monotonic", "lazy",        "shared",      "private"};
  bool is_dynamic = false;
  for (const Term option : items_in(options, symbols)) {
    if (option.is("dynamic"_atom, 0)) {
      is_dynamic = true;
    } else if (!is_atom(option) || std::ranges::count(kIgnored, symbols.text(option.head)) == 0) {
      throw Failure("this option of a tabled predicate is not supported", option.position,
                    "The options are dynamic, variant, subsumptive, incremental, opaque, monotonic, lazy, shared and "
                    "private.");
    }
  }
  return is_dynamic;
}

std::optional<Term> read_merge(Term list, const Symbols& symbols) {
  const std::optional<std::vector<Term>> options = items_of(list);
  if (!options) throw Failure("expected a list of options, such as [merge(add_up)]", list.position);
  std::optional<Term> merge;
  for (const Term option : *options) {
    if (!is_named(option, "merge", 1, symbols)) {
      throw Failure("unknown option of a forward predicate", option.position, "The only option is merge(Closure).");
    }
    if (merge) throw Failure("a forward predicate can have only one merge", option.position);
    if (!option[0].is_callable() || (option[0].is("/"_atom, 2) && option[0][1].head.is_small_integer())) {
      throw Failure("expected a closure, such as merge(add_up)", option[0].position,
                    "It is called with three more arguments: Old, New and Merged.");
    }
    merge = option[0];
  }
  return merge;
}

bool say_the_same(const Tabling& a, const Tabling& b, Symbols& symbols) {
  const auto is_same_mode = [](const Tabling::Mode& x, const Tabling::Mode& y) {
    return x.kind == y.kind && x.combiner == y.combiner;
  };
  if (a.is_forward != b.is_forward || !std::ranges::equal(a.modes, b.modes, is_same_mode)) return false;
  return a.merge && b.merge ? to_value(*a.merge, symbols) == to_value(*b.merge, symbols) : !a.merge && !b.merge;
}

}  // namespace

void Loader::FileLoader::declare_tabled(Term directive, const ReadTerm& /*read*/) {
  Symbols& symbols = loader_.symbols_;
  for (const Term group : items_in(directive[0], symbols, true)) {
    bool is_dynamic = false;
    if (is_named(group, "as", 2, symbols) && !attempt([&] { is_dynamic = read_table_options(group[1], symbols); })) {
      continue;
    }
    for (const Term item : items_in(group, symbols)) {
      std::pair<PredicateKey, Tabling> declared;
      const bool is_valid = attempt([&] {
        declared = read_tabled(item, symbols);
        declare_tabling(declared.first, declared.second);
      });
      if (!is_valid || !is_dynamic) continue;
      loader_.program_.at(declared.first).is_dynamic = true;
      loader_.listener_.declared_dynamic(declared.first);
    }
  }
}

void Loader::FileLoader::declare_forward(Term directive, const ReadTerm& /*read*/) {
  std::optional<Term> merge;
  const auto read_options = [&] {
    merge = read_merge(directive[1], loader_.symbols_);
    if (merge && merge->is(">>"_atom, 2)) merge = rewriter_.goal(*merge);
  };
  if (directive.arity == 2 && !attempt(read_options)) return;
  for (const Term item : items_in(directive[0], loader_.symbols_, true)) {
    attempt([&] {
      declare_tabling(read_indicator(item, loader_.symbols_),
                      {.is_forward = true, .merge = merge, .position = item.position});
    });
  }
}

void Loader::FileLoader::declare_tabling(PredicateKey key, Tabling tabling) {
  check_declarable(key, tabling.position);
  std::optional<Tabling>& declared = loader_.program_.at(key).tabling;
  if (!declared) {
    declared = std::move(tabling);
    contribution_.tabled.push_back(key);
  } else if (!say_the_same(*declared, tabling, loader_.symbols_)) {
    const SourceMap::Place earlier = loader_.texts_.place(declared->position);
    throw Failure(fmt::format("{} is already declared in another way, at {}:{}", write_key(key, loader_.symbols_),
                              earlier.file, earlier.line),
                  tabling.position, "Keep one of the two declarations.");
  }
}

}  // namespace dbcall
