#include "engine/prolog/clauses/clause_set.hpp"

#include <algorithm>
#include <optional>

namespace dbcall::prolog {
namespace {

constexpr size_t kShortChain = 8;
constexpr uint32_t kIndexedColumns = 64;
constexpr size_t kMostDeepIndexes = 12;
constexpr size_t kDeepCells = 128;

// Hashes the first kDeepCells subterms. Nothing if one of them is a variable.
std::optional<uint64_t> deep_key(Cell term, const Cell* base, uint64_t hash) {
  Cell pending[kDeepCells];
  size_t count = 0;
  pending[count++] = term;
  for (size_t i = 0; i < count; ++i) {
    const Cell cell = base != nullptr ? pending[i] : pending[i].resolved();
    if (cell.is_variable()) return std::nullopt;
    hash = mix_hash(hash, shallow_key(cell, base).bits());
    if (!cell.is_compound()) continue;
    const Cell compound = Cell::from_bits(cell.bits() + Cell::reference(base).bits());
    for (size_t k = 0; k < compound.arity() && count < kDeepCells; ++k) pending[count++] = compound.arguments()[k];
  }
  return hash;
}

std::optional<uint64_t> key_of(const Cell* arguments, const Cell* base, uint64_t columns, bool deep) {
  if (!deep) {
    const Cell cell = arguments[std::countr_zero(columns)];
    if (cell.is_variable()) return std::nullopt;
    return mix_hash(0, shallow_key(cell, base).bits());
  }
  std::optional<uint64_t> hash = 0;
  for (; columns != 0 && hash; columns &= columns - 1) {
    hash = deep_key(arguments[std::countr_zero(columns)], base, *hash);
  }
  return hash;
}

bool may_match(const Cell* stored, const Cell* arguments, uint32_t arity) {
  for (uint32_t i = 0; i < arity; ++i) {
    const Cell own = stored[i];
    const Cell given = arguments[i];
    if (given.is_variable() || own == given || own.is_variable()) continue;
    if (!own.is_compound() || shallow_key(own, stored) != shallow_key(given, nullptr)) return false;
  }
  return true;
}

}  // namespace

StoredClause* StoredClause::create(std::span<const Cell> cells, size_t arity) {
  auto* clause = new (::operator new(sizeof(StoredClause) + cells.size_bytes())) StoredClause();
  std::uninitialized_copy(cells.begin(), cells.end(), reinterpret_cast<Cell*>(clause + 1));
  clause->size = cells.size();
  clause->is_fact = cells[arity] == "true"_atom;
  clause->is_flat = clause->is_fact && std::ranges::all_of(cells, &Cell::is_atomic);
  return clause;
}

void StoredClause::release(StoredClause* clause, RetiredCode& retired) {
  if (--clause->sets > 0) return;
  if (clause->rule && clause->rule->code) retired.push_back(std::move(clause->rule->code));
  clause->~StoredClause();
  ::operator delete(clause);
}

// Clauses whose keys collide share a chain, which costs only time.
struct ClauseSet::Index {
  struct Bucket {
    uint32_t key = 0;  // zero in an empty bucket
    Chain chain;
  };

  Bucket& bucket(uint32_t key) {
    const size_t mask = buckets.size() - 1;
    size_t at = key & mask;
    while (buckets[at].key != key && buckets[at].key != 0) at = (at + 1) & mask;
    return buckets[at];
  }
  static uint32_t shorten(uint64_t hash) { return std::max(static_cast<uint32_t>(hash), 1U); }
  Chain& find(uint64_t hash) { return bucket(shorten(hash)).chain; }
  Chain& find_or_add(uint64_t hash) {
    if (used * 4 >= buckets.size() * 3) {
      for (const Bucket& old : std::exchange(buckets, std::vector<Bucket>(buckets.size() * 2))) {
        if (old.key != 0) bucket(old.key) = old;
      }
    }
    Bucket& found = bucket(shorten(hash));
    if (std::exchange(found.key, shorten(hash)) == 0) ++used;
    return found.chain;
  }

  uint64_t columns = 0;
  bool deep = false;
  std::vector<Bucket> buckets = std::vector<Bucket>(32);
  size_t used = 0;
  Chain unkeyed;  // the clauses with a variable in the key
  std::vector<uint32_t> links;
};

ClauseSet::ClauseSet(uint32_t arity, RetiredCode& retired) : arity_(arity), retired_(retired) {}

ClauseSet::~ClauseSet() {
  for (StoredClause* clause : clauses_) StoredClause::release(clause, retired_);
}

void ClauseSet::drop_erased(Chain& chain, const std::vector<uint32_t>& links) const {
  if (erased_ == 0) return;
  for (; chain.first != kEnd && clauses_[chain.first]->erased != StoredClause::kNever; --chain.length) {
    chain.first = links[chain.first];
  }
}

void ClauseSet::link(Chain& chain, std::vector<uint32_t>& links, uint32_t number, bool first) const {
  drop_erased(chain, links);
  ++chain.length;
  if (chain.first == kEnd) {
    chain.first = chain.last = number;
  } else if (first) {
    links[number] = std::exchange(chain.first, number);
  } else {
    links[std::exchange(chain.last, number)] = number;
  }
}

void ClauseSet::enter(Index& index, uint32_t number, bool first) const {
  const Cell* cells = clauses_[number]->cells().data();
  const std::optional<uint64_t> key = key_of(cells, cells, index.columns, index.deep);
  link(key ? index.find_or_add(*key) : index.unkeyed, index.links, number, first);
}

void ClauseSet::add(StoredClause* clause, bool first) {
  const auto number = static_cast<uint32_t>(clauses_.size());
  clauses_.push_back(clause);
  ++clause->sets;
  weight_ += clause->size + 8;
  links_.push_back(kEnd);
  link(all_, links_, number, first);
  for (const auto& index : indexes_) {
    index->links.push_back(kEnd);
    enter(*index, number, first);
  }
}

bool ClauseSet::replace_newest(StoredClause* clause) {
  if (erased_ == 0 || clauses_.back()->erased == StoredClause::kNever) return false;
  const auto number = static_cast<uint32_t>(clauses_.size() - 1);
  const auto ends_there = [&](const Chain& chain) { return chain.first != kEnd && chain.last == number; };
  const Cell* cells = clause->cells().data();
  const auto leads_there = [&](const std::unique_ptr<Index>& index) {
    const std::optional<uint64_t> key = key_of(cells, cells, index->columns, index->deep);
    return ends_there(key ? index->find(*key) : index->unkeyed);
  };
  if (!ends_there(all_) || !std::ranges::all_of(indexes_, leads_there)) return false;
  ++clause->sets;
  StoredClause::release(std::exchange(clauses_.back(), clause), retired_);
  --erased_;
  return true;
}

std::vector<StoredClause*> ClauseSet::in_order() const {
  std::vector<StoredClause*> live;
  live.reserve(size());
  for (uint32_t number = all_.first; number != kEnd; number = links_[number]) {
    if (clauses_[number]->erased == StoredClause::kNever) live.push_back(clauses_[number]);
  }
  return live;
}

std::unique_ptr<ClauseSet> ClauseSet::without_erased() const {
  auto fresh = std::make_unique<ClauseSet>(arity_, retired_);
  for (StoredClause* clause : in_order()) fresh->add(clause, false);
  return fresh;
}

ClauseSet::Index* ClauseSet::index_on(uint64_t columns, bool deep) {
  size_t deep_indexes = 0;
  for (const auto& index : indexes_) {
    if (index->columns == columns && index->deep == deep) return index.get();
    if (index->deep) ++deep_indexes;
  }
  if (deep && deep_indexes == kMostDeepIndexes) return nullptr;
  auto index = std::make_unique<Index>();
  index->columns = columns;
  index->deep = deep;
  index->links.resize(clauses_.size(), kEnd);
  for (uint32_t number = all_.first; number != kEnd; number = links_[number]) {
    if (clauses_[number]->erased == StoredClause::kNever) enter(*index, number, false);
  }
  return indexes_.emplace_back(std::move(index)).get();
}

// Puts the cursor on an index if that leaves fewer than `length` clauses to look at, and returns how many are left.
size_t ClauseSet::narrow(Cursor& cursor, size_t length, uint64_t columns, bool deep, const Cell* arguments) {
  Index* index = index_on(columns, deep);
  const std::optional<uint64_t> key = key_of(arguments, nullptr, columns, deep);
  if (index == nullptr || !key) return length;
  Chain& keyed = index->find(*key);
  drop_erased(keyed, index->links);
  drop_erased(index->unkeyed, index->links);
  const size_t found = size_t{keyed.length} + index->unkeyed.length;
  if (found >= length) return length;
  cursor.links = &index->links;
  cursor.keyed = keyed.first;
  cursor.unkeyed = index->unkeyed.first;
  return found;
}

ClauseSet::Cursor ClauseSet::find(const Cell* arguments, uint64_t generation) {
  drop_erased(all_, links_);
  Cursor cursor{this, &links_, all_.first, kEnd, generation, nullptr};
  size_t length = size() > kShortChain ? all_.length : 0;
  const uint32_t columns = std::min(arity_, kIndexedColumns);
  for (uint32_t i = 0; i < columns && length > kShortChain; ++i) {
    if (!arguments[i].is_variable()) length = narrow(cursor, length, uint64_t{1} << i, false, arguments);
  }
  if (length > 2 * kShortChain) {
    // No one functor or constant is selective: try all that is ground at once.
    uint64_t ground = 0;
    bool has_compound = false;
    for (uint32_t i = 0; i < columns; ++i) {
      if (!deep_key(arguments[i], nullptr, 0)) continue;
      ground |= uint64_t{1} << i;
      has_compound = has_compound || arguments[i].is_compound();
    }
    if (has_compound || std::popcount(ground) > 1) narrow(cursor, length, ground, true, arguments);
  }
  cursor.advance(arguments);
  return cursor;
}

void ClauseSet::Cursor::advance(const Cell* arguments) {
  const std::vector<StoredClause*>& clauses = set->clauses_;
  while (keyed != kEnd || unkeyed != kEnd) {
    const bool takes_keyed = unkeyed == kEnd || (keyed != kEnd && clauses[keyed]->rank() < clauses[unkeyed]->rank());
    uint32_t& number = takes_keyed ? keyed : unkeyed;
    current = clauses[number];
    number = (*links)[number];
    if (current->added > generation) break;  // and so was every clause after it
    if (current->erased <= generation) {
      ++set->skipped_;
    } else if (may_match(current->cells().data(), arguments, set->arity_)) {
      return;
    }
  }
  current = nullptr;
}

}  // namespace dbcall::prolog
