#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "backends/commit/survey.hpp"

namespace dbcall::commit {

// The table dbcall_consents. Nothing shows who wrote a record, so a source that has this table takes a share only from
// a copy of its own, to which a person has agreed. All of this is for use within a write of the source.
class Consents {
 public:
  // Nothing if the site has no such table.
  static std::optional<Consents> of(const Site& site, Symbols& symbols);
  // The statement that makes it.
  static std::string creation(const std::string& schema);

  // Uses up the agreement to exactly this share, if there is one.
  bool take(const Record& record, std::string_view share) const;
  // Adds the share unless it waits already. Returns the statement by which a person agrees to it.
  std::string ask(const Record& record, std::string_view share) const;

 private:
  Consents(Source& source, std::string table, Symbols& symbols)
      : source_(&source), table_(std::move(table)), symbols_(&symbols) {}

  Source* source_;
  std::string table_;
  Symbols* symbols_;
};

}  // namespace dbcall::commit
