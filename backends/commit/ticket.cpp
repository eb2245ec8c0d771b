#include "backends/commit/ticket.hpp"

#include <fmt/core.h>

#include "backends/commit/lookup.hpp"

namespace dbcall::commit {
namespace {

// A server that has crashed may give the number of a lost transaction to another. A crash also resets its statistics.
constexpr const char* kLastCrash =
    "coalesce((SELECT (extract(epoch FROM stats_reset) * 1000)::bigint FROM pg_catalog.pg_stat_bgwriter), 0)";

constexpr int kQuestionsBeforeEnding = 8;

}  // namespace

Ticket::Ticket(Source& source, Symbols& symbols) : source_(&source), symbols_(&symbols) {
  if (source.dialect() != DialectKind::Postgres) return;
  const Relation found =
      look_up(source, symbols, fmt::format("SELECT txid_current(), pg_backend_pid(), {}", kLastCrash), 3);
  transaction_ = text_of(found[0][0], symbols);
  backend_ = text_of(found[0][1], symbols);
  last_crash_ = text_of(found[0][2], symbols);
}

Outcome Ticket::outcome(Persistence& persistence) const {
  source_->end_read();
  if (transaction_.empty()) return Outcome::Unknown;
  persistence.overrule_stop();
  for (int asked = 0;; ++asked) {
    std::optional<Outcome> known;
    try {
      source_->begin_read();
      known = ask(asked >= kQuestionsBeforeEnding);
    } catch (const Failure&) {
      known.reset();  // The server may be on its way back.
    }
    source_->end_read();
    if (known) return *known;
    if (!persistence.tries_again()) return Outcome::Unknown;
  }
}

std::optional<Outcome> Ticket::ask(bool ends_it) const {
  const Relation found =
      look_up(*source_, *symbols_,
              fmt::format("SELECT crashed, CASE WHEN crashed AND {0} >= txid_snapshot_xmax(txid_current_snapshot()) "
                          "THEN 'aborted' ELSE txid_status({0}) END FROM (SELECT {1} <> {2} AS crashed) AS server",
                          transaction_, kLastCrash, last_crash_),
              2);
  const bool has_crashed = found[0][0] == "true"_atom;
  const std::string status = text_of(found[0][1], *symbols_);
  if (status == "aborted") return Outcome::RolledBack;
  if (status != "in progress") return status == "committed" && !has_crashed ? Outcome::Committed : Outcome::Unknown;
  // The server has not noticed that the connection is gone, and might hold the transaction and its locks for hours.
  if (ends_it && !has_crashed) {
    look_up(*source_, *symbols_,
            fmt::format("SELECT pg_terminate_backend(pid) FROM pg_catalog.pg_stat_activity "
                        "WHERE pid = {} AND backend_xid::text = ({}::bigint % 4294967296)::text",
                        backend_, transaction_),
            1);
  }
  return std::nullopt;
}

std::string Ticket::advice() const {
  if (transaction_.empty()) return {};
  return fmt::format("Unless the server has crashed, SELECT txid_status({}) tells.", transaction_);
}

}  // namespace dbcall::commit
