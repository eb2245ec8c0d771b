#include "core/symbols.hpp"

#include <algorithm>
#include <cstring>
#include <deque>
#include <vector>

#include "core/diagnostics.hpp"

namespace dbcall {
namespace {

// Open addressing from a hash to the number of an entry that is stored elsewhere.
class HashSlots {
 public:
  // The entry that `matches`, or else the one that `make` adds.
  template <typename Matches, typename Make>
  uint32_t intern(uint32_t hash, Matches matches, Make make) {
    size_t at = hash & mask();
    for (; slots_[at].entry != kEmpty; at = (at + 1) & mask()) {
      if (slots_[at].hash == hash && matches(slots_[at].entry)) return slots_[at].entry;
    }
    if (used_ == kEmpty) throw Failure("there are too many distinct values");
    const uint32_t entry = make();
    slots_[at] = {hash, entry};
    if (++used_ * 4 > slots_.size() * 3) grow();
    return entry;
  }

  void erase(uint32_t hash, uint32_t entry) {
    size_t hole = hash & mask();
    while (slots_[hole].entry != entry) hole = (hole + 1) & mask();
    for (size_t at = (hole + 1) & mask(); slots_[at].entry != kEmpty; at = (at + 1) & mask()) {
      if (((at - slots_[at].hash) & mask()) >= ((at - hole) & mask())) slots_[std::exchange(hole, at)] = slots_[at];
    }
    slots_[hole] = {};
    --used_;
  }

 private:
  static constexpr uint32_t kEmpty = UINT32_MAX;
  struct Slot {
    uint32_t hash = 0;
    uint32_t entry = kEmpty;
  };

  size_t mask() const { return slots_.size() - 1; }
  void grow() {
    for (const Slot slot : std::exchange(slots_, std::vector<Slot>(slots_.size() * 2))) {
      if (slot.entry == kEmpty) continue;
      size_t at = slot.hash & mask();
      while (slots_[at].entry != kEmpty) at = (at + 1) & mask();
      slots_[at] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(512);
  size_t used_ = 0;
};

// Hands out memory that never moves.
class Chunks {
 public:
  void* allocate(size_t bytes) {
    if (bytes > kChunkBytes / 4) return add(bytes);
    if (bytes >= left_) {
      next_ = add(kChunkBytes);
      left_ = kChunkBytes;
    }
    left_ -= bytes;
    return std::exchange(next_, next_ + bytes);
  }

 private:
  static constexpr size_t kChunkBytes = size_t{64} << 10;
  char* add(size_t bytes) { return chunks_.emplace_back(std::make_unique_for_overwrite<char[]>(bytes)).get(); }

  std::vector<std::unique_ptr<char[]>> chunks_;
  char* next_ = nullptr;
  size_t left_ = 0;
};

enum class Life : uint8_t { Permanent, Temporary, Kept };

// Numbers the entries of a table, and gives the numbers of reclaimed ones out again.
class Lives {
 public:
  uint32_t add(bool temporary) {
    auto entry = static_cast<uint32_t>(lives_.size());
    if (unused_.empty()) {
      lives_.emplace_back();
    } else {
      entry = unused_.back();
      unused_.pop_back();
    }
    lives_[entry] = temporary ? Life::Temporary : Life::Permanent;
    if (temporary) temporaries_.push_back(entry);
    return entry;
  }
  void pin(uint32_t entry) { lives_[entry] = Life::Permanent; }
  void keep(uint32_t entry) {
    if (entry < lives_.size() && lives_[entry] == Life::Temporary) lives_[entry] = Life::Kept;
  }
  template <typename Release>
  void reclaim(Release release) {
    std::erase_if(temporaries_, [&](uint32_t entry) {
      const bool kept = lives_[entry] == Life::Kept;
      if (lives_[entry] == Life::Temporary) {
        release(entry);
        unused_.push_back(entry);
      }
      lives_[entry] = kept ? Life::Temporary : Life::Permanent;
      return !kept;
    });
  }
  std::span<const uint32_t> temporaries() const { return temporaries_; }

 private:
  std::vector<Life> lives_;
  std::vector<uint32_t> temporaries_;
  std::vector<uint32_t> unused_;
};

template <typename Word>
uint64_t load(const char* bytes) {
  Word word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

uint32_t hash_of(std::string_view text) {
  const char* bytes = text.data();
  const size_t size = text.size();
  uint64_t hash = size * 0x9e3779b97f4a7c15;
  uint64_t last = 0;
  if (size >= 8) {
    for (size_t at = 0; at + 8 < size; at += 8) hash = mix_hash(hash, load<uint64_t>(bytes + at));
    last = load<uint64_t>(bytes + size - 8);
  } else if (size >= 4) {
    last = load<uint32_t>(bytes) << 32 | load<uint32_t>(bytes + size - 4);
  } else if (size > 0) {
    last = load<uint8_t>(bytes) << 16 | load<uint8_t>(bytes + size / 2) << 8 | load<uint8_t>(bytes + size - 1);
  }
  return static_cast<uint32_t>(mix_hash(hash, last));
}

uint32_t hash_of(const Number& number) {
  const uint64_t scale = uint64_t{static_cast<uint32_t>(number.exponent)} << 8 | static_cast<uint8_t>(number.kind);
  const uint64_t high = mix_hash(scale << 24, static_cast<uint64_t>(number.coefficient >> 64));
  return static_cast<uint32_t>(mix_hash(high, static_cast<uint64_t>(number.coefficient)));
}

// Roughly what an entry costs in all the tables, besides its text.
constexpr size_t kEntryBytes = 64;

}  // namespace

struct Symbols::Tables {
  struct Text {
    char* bytes;
    uint32_t size;
    bool owns_bytes;
    std::string_view view() const { return {bytes, size}; }
  };
  struct Compound {
    const Value* name_and_arguments;
    uint32_t arity;
    uint32_t parts : 31;
    uint32_t is_ground : 1;
  };

  HashSlots text_slots, number_slots, compound_slots;
  Lives text_lives, number_lives;
  Chunks text_bytes, compound_cells;
  std::vector<Text> texts;
  std::deque<Number> numbers;
  std::vector<Compound> compounds;
};

Symbols::Symbols() : tables_(std::make_unique<Tables>()) {
  tables_->texts.reserve(512);
  for (const std::string_view name : kKnownAtoms) atom(name);
}

Symbols::~Symbols() {
  for (const Tables::Text& text : tables_->texts) {
    if (text.owns_bytes) delete[] text.bytes;
  }
}

Value Symbols::atom(std::string_view text) {
  Tables& tables = *tables_;
  const auto matches = [&](uint32_t entry) { return tables.texts[entry].view() == text; };
  const auto make = [&] {
    if (text.size() > UINT32_MAX) throw Failure("a text is longer than 4 GB");
    char* bytes =
        makes_temporaries_ ? new char[text.size()] : static_cast<char*>(tables.text_bytes.allocate(text.size()));
    std::copy(text.begin(), text.end(), bytes);
    const uint32_t entry = tables.text_lives.add(makes_temporaries_);
    if (entry == tables.texts.size()) tables.texts.emplace_back();
    tables.texts[entry] = {bytes, static_cast<uint32_t>(text.size()), makes_temporaries_};
    if (makes_temporaries_) temporary_bytes_ += kEntryBytes + text.size();
    return entry;
  };
  const Value value = Value::indexed(Value::Indexed::Text, tables.text_slots.intern(hash_of(text), matches, make));
  if (!makes_temporaries_) pin(value);
  return value;
}

std::string_view Symbols::text(Value atom) const { return tables_->texts[atom.index()].view(); }

Value Symbols::long_number(const Number& number) {
  Tables& tables = *tables_;
  const auto matches = [&](uint32_t entry) { return tables.numbers[entry] == number; };
  const auto make = [&] {
    const uint32_t entry = tables.number_lives.add(makes_temporaries_);
    if (entry == tables.numbers.size()) tables.numbers.emplace_back();
    tables.numbers[entry] = number;
    if (makes_temporaries_) temporary_bytes_ += kEntryBytes;
    return entry;
  };
  const Value value =
      Value::indexed(Value::Indexed::LongNumber, tables.number_slots.intern(hash_of(number), matches, make));
  if (!makes_temporaries_) pin(value);
  return value;
}

const Number& Symbols::long_number(Value value) const { return tables_->numbers[value.index()]; }

Value Symbols::compound(Value name, std::span<const Value> arguments) {
  if (arguments.empty()) return name;
  Tables& tables = *tables_;
  uint64_t hash = mix_hash(0, name.bits());
  for (const Value argument : arguments) hash = mix_hash(hash, argument.bits());
  const auto matches = [&](uint32_t entry) {
    const Tables::Compound& known = tables.compounds[entry];
    return known.arity == arguments.size() && known.name_and_arguments[0] == name &&
           std::equal(arguments.begin(), arguments.end(), known.name_and_arguments + 1);
  };
  const auto make = [&] {
    auto* cells = static_cast<Value*>(tables.compound_cells.allocate((arguments.size() + 1) * sizeof(Value)));
    std::construct_at(cells, name);
    std::uninitialized_copy(arguments.begin(), arguments.end(), cells + 1);
    pin(name);
    bool ground = true;
    size_t count = 1;
    for (const Value argument : arguments) {
      pin(argument);
      ground = ground && is_ground(argument);
      count = std::min<size_t>(count + parts(argument), INT32_MAX);
    }
    tables.compounds.push_back({cells, static_cast<uint32_t>(arguments.size()), static_cast<uint32_t>(count), ground});
    return static_cast<uint32_t>(tables.compounds.size() - 1);
  };
  return Value::indexed(Value::Indexed::Compound,
                        tables.compound_slots.intern(static_cast<uint32_t>(hash), matches, make));
}

Value Symbols::list(std::span<const Value> items) {
  Value rest = Value::empty_list();
  for (size_t i = items.size(); i-- > 0;) {
    const Value pair[] = {items[i], rest};
    rest = compound(kListCell, pair);
  }
  return rest;
}

Value Symbols::name(Value compound) const { return tables_->compounds[compound.index()].name_and_arguments[0]; }

std::span<const Value> Symbols::arguments(Value compound) const {
  const Tables::Compound& known = tables_->compounds[compound.index()];
  return {known.name_and_arguments + 1, known.arity};
}

bool Symbols::is_ground(Value value) const {
  return value.is_compound() ? tables_->compounds[value.index()].is_ground != 0 : !value.is_variable();
}

size_t Symbols::parts(Value value) const { return value.is_compound() ? tables_->compounds[value.index()].parts : 1; }

void Symbols::pin_temporary(Value value) {
  if (value.is_text()) tables_->text_lives.pin(value.index());
  if (value.is(Value::Indexed::LongNumber)) tables_->number_lives.pin(value.index());
}

void Symbols::keep(Value value) {
  if (value.is_text()) tables_->text_lives.keep(value.index());
  if (value.is(Value::Indexed::LongNumber)) tables_->number_lives.keep(value.index());
}

void Symbols::reclaim() {
  Tables& tables = *tables_;
  tables.text_lives.reclaim([&](uint32_t entry) {
    tables.text_slots.erase(hash_of(tables.texts[entry].view()), entry);
    delete[] std::exchange(tables.texts[entry], {}).bytes;
  });
  tables.number_lives.reclaim(
      [&](uint32_t entry) { tables.number_slots.erase(hash_of(tables.numbers[entry]), entry); });
  temporary_bytes_ = tables.number_lives.temporaries().size() * kEntryBytes;
  for (const uint32_t entry : tables.text_lives.temporaries()) {
    temporary_bytes_ += kEntryBytes + tables.texts[entry].size;
  }
}

}  // namespace dbcall
