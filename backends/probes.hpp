#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dbcall {

// Which columns hold a null, irregular text or the spelling of a blob. Finding out may cost a scan, so the answers
// follow the source's own writes and rollbacks, and are forgotten only where those leave them in doubt.
class Probes {
 public:
  enum class Kind : uint8_t { Nulls, IrregularText, BlobSpelling };
  struct Key {
    std::string table;
    size_t column = 0;
    Kind kind = Kind::Nulls;
    friend auto operator<=>(const Key&, const Key&) = default;
  };
  struct Shift {
    bool gained = false;
    bool lost = false;
  };

  std::optional<bool> find(const Key& key) const;
  void keep(const Key& key, bool found) { known_[key] = found; }
  bool cover(const std::string& table) const;
  std::vector<std::string> tables() const;
  void clear();

  // The column gained or lost such a value.
  void shift(const Key& key, Shift shift);
  // The table gained or lost rows that were not seen.
  void blur(const std::string& table, Shift shift);
  // The same may have happened to any table that has no probe yet.
  void blur_others() { remember({"", kEveryColumn}, {true, true}); }

  // A transaction is the outermost mark.
  void mark() { marks_.push_back(known_); }
  void roll_back_to_mark();
  void drop_mark();
  void end_transaction(bool is_committed);

 private:
  static constexpr size_t kEveryColumn = SIZE_MAX;
  void remember(const Key& key, Shift shift);
  bool survives_rollback(const Key& key, bool found) const;

  std::map<Key, bool> known_;
  std::vector<std::map<Key, bool>> marks_;
  std::map<Key, Shift> shifts_;  // in this transaction
};

}  // namespace dbcall
