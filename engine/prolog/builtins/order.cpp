// The standard order of terms, and sorting by it.
#include <algorithm>

#include "engine/prolog/builtins/registry.hpp"

namespace dbcall::prolog {
namespace {

bool compare(Context& c, Arguments a) {
  if (!a[0].is_variable() && a[0] != "<"_atom && a[0] != "="_atom && a[0] != ">"_atom) {
    c.atom_of(a[0]);
    c.domain_error("order", a[0]);
  }
  const int order = c.compare(a[1], a[2]);
  return c.unify(a[0], order < 0 ? "<"_atom : order > 0 ? ">"_atom : "="_atom);
}

struct Sorting {
  size_t key = 0;  // an argument's number, or 0 for the whole item
  bool descends = false;
  bool drops_duplicates = false;
};

Cell sorted(Context& c, std::vector<Cell> items, Sorting sorting) {
  struct Keyed {
    Cell key, item;
  };
  c.require_memory(items.size() * sizeof(Keyed) * 2);
  std::vector<Keyed> keyed;
  keyed.reserve(items.size());
  for (const Cell item : items) {
    if (sorting.key > 0 && !item.is_compound()) c.type_error("compound", item);
    if (sorting.key > item.arity()) c.existence_error("argument", Cell::integer(static_cast<int64_t>(sorting.key)));
    keyed.push_back({sorting.key == 0 ? item : item[sorting.key - 1], item});
  }
  std::stable_sort(keyed.begin(), keyed.end(), [&](Keyed left, Keyed right) {
    if (sorting.descends) std::swap(left, right);
    if (left.key.is_small_integer() && right.key.is_small_integer()) {
      return left.key.as_small_integer() < right.key.as_small_integer();
    }
    c.poll();
    return c.compare(left.key, right.key) < 0;
  });
  items.clear();
  for (size_t i = 0; i < keyed.size(); ++i) {
    if (i == 0 || !sorting.drops_duplicates || c.compare(keyed[i - 1].key, keyed[i].key) != 0) {
      items.push_back(keyed[i].item);
    }
  }
  return c.list(items);
}

bool sort_on_key(Context& c, Arguments a) {
  const std::string_view order = c.atom_of(a[1]);
  if (order != "@<" && order != "@=<" && order != "@>" && order != "@>=") c.domain_error("sort_order", a[1]);
  const Sorting sorting{c.natural_of(a[0]), order.starts_with("@>"), order.size() == 2};
  return c.unify(a[3], sorted(c, c.items_of(a[2]), sorting));
}

bool keysort(Context& c, Arguments a) {
  std::vector<Cell> items = c.items_of(a[0]);
  for (const Cell item : items) {
    if (!item.is("-"_atom, 2)) c.type_error("pair", item);
  }
  return c.unify(a[1], sorted(c, std::move(items), {.key = 1}));
}

template <bool kDropsDuplicates>
bool sort(Context& c, Arguments a) {
  return c.unify(a[1], sorted(c, c.items_of(a[0]), {.drops_duplicates = kDropsDuplicates}));
}

constexpr Builtin kBuiltins[] = {
    {"==", 2, [](Context& c, Arguments a) { return c.compare(a[0], a[1]) == 0; }, kIso},
    {"\\==", 2, [](Context& c, Arguments a) { return c.compare(a[0], a[1]) != 0; }, kIso},
    {"@<", 2, [](Context& c, Arguments a) { return c.compare(a[0], a[1]) < 0; }, kIso},
    {"@=<", 2, [](Context& c, Arguments a) { return c.compare(a[0], a[1]) <= 0; }, kIso},
    {"@>", 2, [](Context& c, Arguments a) { return c.compare(a[0], a[1]) > 0; }, kIso},
    {"@>=", 2, [](Context& c, Arguments a) { return c.compare(a[0], a[1]) >= 0; }, kIso},
    {"compare", 3, compare, kIso},
    {"sort", 2, sort<true>, kIso},
    {"msort", 2, sort<false>},
    {"sort", 4, sort_on_key},
    {"keysort", 2, keysort, kIso},
};

}  // namespace

std::span<const Builtin> order_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
