#pragma once

#include <map>

#include "backends/commit/survey.hpp"

namespace dbcall::commit {

// A write of every site that can be written, and a read of the others.
class Hold {
 public:
  static Hold for_reading(std::span<const Site> sites) { return {sites, false, {}}; }
  // Only one name of a database can be written at a time. The `preferred` go first.
  static Hold for_writing(std::span<const Site> sites, std::span<Source* const> preferred) {
    return {sites, true, preferred};
  }
  ~Hold();
  Hold(const Hold&) = delete;
  Hold& operator=(const Hold&) = delete;

  // Whether it is only read because another name of its database is written.
  bool has_given_way(const Source& source) const;
  // Throws Failure unless it is being written.
  void require_written(const Source& source) const;
  // In SQLite a read would keep a write of the same file from committing.
  void end_reads() const;

 private:
  Hold() = default;
  Hold(std::span<const Site> sites, bool writes, std::span<Source* const> preferred);
  void begin_writes(std::span<const Site> sites, std::span<Source* const> preferred);

  std::vector<Source*> written_;
  std::vector<Source*> read_;
  std::map<const Source*, std::string> faults_;
};

}  // namespace dbcall::commit
