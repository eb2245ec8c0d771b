#include "backends/commit/notices.hpp"

#include <fmt/core.h>

#include <array>
#include <ctime>

#include "core/text.hpp"

namespace dbcall::commit {
namespace {

std::string time_text(int64_t microseconds) {
  const std::time_t seconds = microseconds / 1'000'000;
  std::tm parts{};
  std::array<char, 64> text{};
  gmtime_r(&seconds, &parts);
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T UTC", &parts)};
}

std::string described(const Part& part) {
  const bool is_file = part.database.kind == DialectKind::Sqlite;
  return fmt::format("'{}' ({} {})", part.name, is_file ? "the file" : "the PostgreSQL database",
                     part.database.location);
}

std::string name_now(const Decided& decided, size_t place) {
  const auto& journal = decided.shares[place].journal;
  return "'" + (journal ? journal->source().name() : decided.record.parts[place].name) + "'";
}

std::string way_to_insist(const Decided& decided) {
  return fmt::format("run in '{}': UPDATE {} SET insist = 1 WHERE id = {};", decided.holder.source().name(),
                     decided.holder.table(), decided.record.id);
}

std::string way_to_give_up(const Decided& decided) {
  return fmt::format("To give up the rest, run in each of its sources that has the row: DELETE FROM {} WHERE id = {};",
                     decided.holder.table(), decided.record.id);
}

}  // namespace

std::string title_of(const Record& record) {
  std::vector<std::string> names;
  names.reserve(record.parts.size());
  for (const Part& part : record.parts) names.push_back("'" + part.name + "'");
  return fmt::format("the transaction {} over {} ({})", record.id, in_words(names), time_text(record.started));
}

Problem unfinished(const Decided& decided) {
  std::vector<std::string> lacking;
  std::vector<std::string> unnamed;
  for (const size_t place : decided.open_places()) {
    if (decided.shares[place].journal) {
      lacking.push_back(name_now(decided, place));
    } else {
      unnamed.push_back(described(decided.record.parts[place]));
    }
  }
  if (!lacking.empty()) {
    return {fmt::format("{} is unfinished: it has committed in '{}', but not yet in {}", title_of(decided.record),
                        decided.holder.source().name(), in_words(lacking)),
            kNowhere, "Start dbcall with --write and the same sources to finish it.", Problem::Severity::Warning};
  }
  return {fmt::format("{} may be unfinished: it has committed in '{}', but {} cannot be seen from here",
                      title_of(decided.record), decided.holder.source().name(), in_words(unnamed)),
          kNowhere,
          "Start dbcall with --write and all of its sources to finish it. If one has moved, give it its old name, and "
          "first " +
              way_to_insist(decided),
          Problem::Severity::Warning};
}

std::optional<Problem> left_in_a_copy(const Decided& decided) {
  for (const size_t place : decided.open_places()) {
    const Source* lookalike = decided.shares[place].lookalike;
    if (lookalike == nullptr) continue;
    return Problem{
        fmt::format("{} may be unfinished in '{}', but its record is in a copy of {}", title_of(decided.record),
                    lookalike->name(), described(decided.record.parts[decided.record.place])),
        kNowhere,
        fmt::format("Start dbcall with --write and the originals to finish it. To finish it from this copy, {} {}",
                    way_to_insist(decided), way_to_give_up(decided))};
  }
  return std::nullopt;
}

Problem cannot_be_finished(const Decided& decided, size_t place, const std::string& cause) {
  return {fmt::format("{} is unfinished: it has committed in '{}', and cannot be finished in {}: {}",
                      title_of(decided.record), decided.holder.source().name(), name_now(decided, place), cause),
          kNowhere,
          fmt::format("Its changes are kept in the column redo. Undo what is in the way, and start with --write again. "
                      "To write them over later changes, and with new defaults, first {} {}",
                      way_to_insist(decided), way_to_give_up(decided))};
}

Problem lacks_consent(const Decided& decided, size_t place, const std::string& remedy) {
  return {fmt::format("{} is unfinished: it has committed in '{}', and {} takes its share only with a person's consent",
                      title_of(decided.record), decided.holder.source().name(), name_now(decided, place)),
          kNowhere, remedy + " Then start with --write again. " + way_to_give_up(decided)};
}

Problem finished(const Decided& decided) {
  return {fmt::format("{} was interrupted, and is now finished", title_of(decided.record)),
          kNowhere,
          {},
          Problem::Severity::Note};
}

}  // namespace dbcall::commit
