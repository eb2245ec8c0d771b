#include "backends/capture/postgres/postgres_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "backends/capture/postgres/commit_listener.hpp"
#include "backends/capture/postgres/records.hpp"
#include "backends/postgres/postgres_source.hpp"
#include "core/sequences.hpp"

namespace dbcall::capture {
namespace {

class PostgresLog final : public ChangeLog {
 public:
  PostgresLog(Source& source, std::span<const TableRef> tables, const FeedOptions& options, Symbols& symbols,
              Limits& limits)
      : in_source_(postgres::access_to(source).connection),
        symbols_(symbols),
        kind_(options.kind),
        reader_(options.reader),
        installation_(in_source_, postgres::access_to(source).schema, limits),
        own_(installation_.connection()),
        listener_(installation_, kind_ == CaptureKind::Trigger),
        readers_(installation_.name_of("dbcall_readers")),
        is_mine_(fmt::format("name = {} AND owner = {}", quote_text(reader_.name), quote_text(reader_.owner))) {
    if (kind_ == CaptureKind::Log) Slot::check_allowed(installation_);
    installation_.transact_alone([&] { install(tables); });
    if (tables_.empty()) return;
    const bool starts_afresh = kind_ == CaptureKind::Log && open_slot();
    if (kind_ == CaptureKind::Trigger) installation_.remove_slots(installation_.slot_name(reader_));
    installation_.transact_alone([&] { enrol(starts_afresh); });
    in_source_.keep_plans();
    listener_.look();
  }

  const std::vector<TableRef>& tables() const override { return tables_; }
  std::vector<std::string> missed() const override { return missed_; }

  std::vector<ChangeSet> read() override {
    try {
      return read_transactions();
    } catch (const Misfit& misfit) {
      // Else the next feed would meet the same record.
      own_.run(fmt::format("UPDATE {} SET shape = NULL WHERE number = {}", installation_.name_of("dbcall_captured"),
                           misfit.relation->number));
      throw capture_broken(own_.subject(), misfit.relation->uses[0].table->name);
    } catch (const FeedGap&) {
      throw;
    } catch (const FeedTakenOver&) {
      throw;
    } catch (const Failure&) {
      if (in_source_.socket() >= 0) check_still_there();
      throw;
    }
  }

  // If recovery runs this again, its transaction is the one that holds these changes.
  Statement acknowledgement() override {
    reading_.own = parse_xid(in_source_.run("SELECT pg_current_xact_id()").text(0, 0));
    return {fmt::format("UPDATE {} SET place = '{}', own = pg_current_xact_id() WHERE {}", readers_, reading_.seen.text,
                        is_mine_),
            {}};
  }

  void take(bool acknowledged) override {
    place_.snapshot = reading_.seen;
    taken_by_ = reading_.connections;
    told_.insert(reading_.told.begin(), reading_.told.end());
    if (!acknowledged) return;
    place_.own = reading_.own;
    stored_ = place_;
    told_.clear();
  }

  Outlook look() override { return listener_.look(); }

  void store(bool renew) override {
    bool is_owner = false;
    bool has_moved = false;
    bool has_pruned = false;
    installation_.transact([&] {
      const std::string is_current = fmt::format("{} AND own = '{}'", is_mine_, stored_.own);
      has_moved = (!told_.empty() || renew) && taken_by_[1] == own_.generation();
      is_owner = own_.run(has_moved ? fmt::format("UPDATE {} SET place = '{}', seen = now() WHERE {} RETURNING 1",
                                                  readers_, place_.snapshot.text, is_current)
                                    : fmt::format("SELECT FROM {} WHERE {}", readers_, is_current))
                     .size() > 0;
      has_pruned = is_owner && installation_.try_to_be_alone();
      if (has_pruned) prune(pruned_before_);
    });
    if (!is_owner) return;
    if (has_moved) {
      stored_ = place_;
      told_.clear();
    }
    if (has_pruned) pruned_before_ = stored_.snapshot.oldest;
    if (slot_) slot_->advance(relations_, stored_);
  }

  void leave() override {
    installation_.transact([&] {
      own_.run("DELETE FROM " + readers_ + " WHERE " + is_mine_);
      if (installation_.try_to_be_alone()) prune(0);
    });
    if (slot_ && slot_->is_usable()) own_.run("SELECT pg_drop_replication_slot($1)", {slot_->name()});
  }

 private:
  // The generations of the source's connection and of our own. While they last, the server has not crashed.
  using Connections = std::array<uint64_t, 2>;
  struct Reading {
    Snapshot seen = {};
    Connections connections = {};
    std::vector<Xid> told = {};
    Xid own = 0;
  };

  void install(std::span<const TableRef> tables) {
    if (const Installed installed = installation_.installed(); installed != Installed::All) {
      if (installed == Installed::Part && reader_.lasts) missed_ = {all_missed(own_.subject())};
      installation_.remove();
      installation_.install();
    }
    const std::vector<Member> all = Installation::members_in(own_.run(installation_.members_query(tables, kind_)));
    tables_.clear();
    for (size_t table = 0; table < tables.size(); ++table) {
      const auto is_member = [&](const Member& member) { return member.table == table; };
      const auto is_in_the_way = [&](const Member& member) { return is_member(member) && !member.can_be_captured; };
      if (std::ranges::any_of(all, is_member) && std::ranges::none_of(all, is_in_the_way))
        tables_.push_back(tables[table]);
    }
    if (tables_.empty()) return;
    members_query_ = installation_.members_query(tables_, kind_);
    members_ = Installation::members_in(own_.run(members_query_));
    std::map<std::string, int64_t> numbers;  // a partition may be watched beside its table
    for (Member& member : members_) {
      if (!numbers.contains(member.relation)) installation_.capture(member, kind_);
      member.number = numbers.emplace(member.relation, member.number).first->second;
    }
    relations_ = describe_captured(installation_, members_, tables_);
  }

  // Whether it had to be created.
  bool open_slot() {
    Slot& slot = slot_.emplace(installation_, reader_);
    if (slot.is_usable()) return false;
    // First, so that the loss is told even if this process gets no further.
    own_.run("UPDATE " + readers_ + " SET families = '' WHERE name = $1", {reader_.name});
    slot.create();
    return true;
  }

  std::string family_of(size_t table) const {
    std::string family = tables_[table]->name;
    for (const Member& member : members_) {
      if (member.table == table) family += fmt::format(" {}", member.number);
    }
    return digest_of(family);
  }

  void enrol(bool starts_afresh) {
    // The lock waits for a transaction in which the last owner acknowledges.
    const postgres::Result earlier =
        own_.run("SELECT place, own, families FROM " + readers_ + " WHERE name = $1 FOR UPDATE", {reader_.name});
    place_ = {Snapshot(own_.run("SELECT pg_current_snapshot()").text(0, 0))};
    // A place that lies ahead was copied from another server.
    if (earlier.size() > 0 && !starts_afresh && Snapshot(earlier.text(0, 0)).next <= place_.snapshot.next) {
      place_ = {Snapshot(earlier.text(0, 0)), parse_xid(earlier.text(0, 1))};
    }
    std::vector<std::string> families;
    for (size_t table = 0; table < tables_.size(); ++table) {
      families.push_back(family_of(table));
      if (earlier.size() == 0 || earlier.text(0, 2).find(families.back()) != std::string::npos) continue;
      const std::string notice = table_missed(own_.subject(), tables_[table]->name);
      add_once(missed_, notice);
    }
    std::vector<int64_t> numbers;
    for (const auto& entry : relations_) numbers.push_back(entry.first);
    own_.run(fmt::format(
        "DELETE FROM {0} WHERE name = {1}; "
        "INSERT INTO {0} VALUES ({1}, {2}, {3}, now(), '{{{4}}}', '{5}', '{6}', '{7}', {8})",
        readers_, quote_text(reader_.name), quote_text(reader_.owner), reader_.lasts, fmt::join(numbers, ","),
        fmt::join(families, " "), place_.snapshot.text, place_.own, slot_ ? quote_text(slot_->name()) : "NULL"));
    stored_ = place_;
    pruned_before_ = place_.snapshot.oldest;
    prune(0);
  }

  // Records before `from` wait for other readers, who remove them.
  void prune(Xid from) {
    const postgres::Result owners = own_.run("SELECT owner FROM " + readers_ + " WHERE NOT lasts");
    std::vector<std::string> ended = {"NULL"};
    for (size_t row = 0; row < owners.size(); ++row) {
      if (has_ended(owners.text(row, 0))) ended.push_back(quote_text(owners.text(row, 0)));
    }
    const postgres::Result forgotten = own_.run(
        fmt::format("DELETE FROM {} WHERE NOT lasts AND (seen < now() - interval '{} s' OR owner IN ({})) RETURNING 1",
                    readers_, kLongestSilence, fmt::join(ended, ", ")));
    own_.run(fmt::format(
        "DELETE FROM {} c WHERE xid >= '{}' AND xid <= '{}' AND NOT EXISTS (SELECT FROM {} r WHERE c.captured = ANY "
        "(r.captured) AND xid <> own AND NOT pg_visible_in_snapshot(xid, place))",
        installation_.name_of("dbcall_changes"), forgotten.size() > 0 ? 1 : std::max<Xid>(from, 1), INT64_MAX,
        readers_));
  }

  // Returns what the source's transaction sees.
  Snapshot check_place() {
    const postgres::Result state =
        in_source_.run_often(fmt::format("SELECT pg_current_snapshot(), owner, own FROM (SELECT FROM {} WHERE xid = "
                                         "'0') AS intact LEFT JOIN {} ON name = {}",
                                         installation_.name_of("dbcall_changes"), readers_, quote_text(reader_.name)));
    if (state.size() == 0) throw FeedGap(own_.subject() + ": its change log was emptied");
    check_owner(own_.subject(), reader_, state.text(0, 1).empty() ? std::nullopt : std::optional(state.text(0, 1)));
    if (parse_xid(state.text(0, 2)) != stored_.own) throw unconfirmed_commit(own_.subject());
    return Snapshot(state.text(0, 0));
  }

  void check_members() {
    const std::vector<Member> current = Installation::members_in(in_source_.run_often(members_query_));
    const auto same = [](const Member& a, const Member& b) {
      return a.table == b.table && a.number == b.number && a.can_be_captured == b.can_be_captured;
    };
    const auto [was, is] = std::ranges::mismatch(members_, current, same);
    if (was == members_.end() && is == current.end()) return;
    const size_t table =
        std::min(was == members_.end() ? SIZE_MAX : was->table, is == current.end() ? SIZE_MAX : is->table);
    throw capture_broken(own_.subject(), tables_[table]->name);
  }

  void check_still_there() {
    if (installation_.installed() != Installed::All) throw FeedGap(own_.subject() + ": its change log was removed");
    if (slot_ && !slot_->is_usable())
      throw FeedGap(own_.subject() + ": its replication slot " + slot_->name() + " is gone");
  }

  std::vector<ChangeSet> read_transactions() {
    const auto start = Clock::now();
    reading_ = {.seen = check_place(), .connections = {in_source_.generation(), own_.generation()}};
    check_members();
    // After a crash the server may hand out again the ids that it had not yet written down. The stored place has
    // none of those, so reading starts there, and leaves out what was told.
    const bool resumes = taken_by_[0] != in_source_.generation();
    const Place& from = resumes ? stored_ : place_;
    Transactions transactions(symbols_);
    Xid flush = 0;
    if (reading_.seen.sees_more_than(from.snapshot)) {
      if (slot_) flush = slot_->read(relations_, from, reading_.seen, transactions);
      if (!slot_) read_logged(in_source_, installation_, relations_, from, reading_.seen, transactions);
    }
    std::vector<ChangeSet> changes;
    size_t repeated = 0;
    for (Transactions::Transaction& transaction : transactions.finish(in_source_)) {
      if (told_.contains(transaction.xid)) {
        ++repeated;
        continue;
      }
      reading_.told.push_back(transaction.xid);
      if (!transaction.changes.empty()) changes.push_back(std::move(transaction.changes));
    }
    if (resumes && repeated < told_.size())
      throw FeedGap(own_.subject() + ": the server has lost committed transactions");
    listener_.has_read(reading_.seen, flush, Clock::now() - start);
    return changes;
  }

  postgres::Connection& in_source_;
  Symbols& symbols_;
  CaptureKind kind_;
  Reader reader_;
  Installation installation_;
  postgres::Connection& own_;
  CommitListener listener_;
  std::optional<Slot> slot_;
  std::string readers_;
  std::string is_mine_;
  std::vector<std::string> missed_;

  std::vector<TableRef> tables_;
  std::string members_query_;
  std::vector<Member> members_;
  CapturedRelations relations_;

  Reading reading_;
  Place place_;
  Connections taken_by_ = {};
  Place stored_;
  std::set<Xid> told_;  // what lies between the stored place and this one
  Xid pruned_before_ = 0;
};

}  // namespace

std::unique_ptr<ChangeLog> open_postgres_log(Source& source, std::span<const TableRef> tables,
                                             const FeedOptions& options, Symbols& symbols, Limits& limits) {
  auto log = std::make_unique<PostgresLog>(source, tables, options, symbols, limits);
  return log->tables().empty() ? nullptr : std::move(log);
}

std::vector<std::string> uninstall_postgres_log(Source& source, Limits& limits) {
  const postgres::Access access = postgres::access_to(source);
  Installation installation(access.connection, access.schema, limits);
  std::vector<std::string> lines;
  installation.transact_alone([&] { lines = installation.remove(); });
  std::ranges::move(installation.remove_slots(installation.tag() + '_'), back_inserter(lines));
  return lines;
}

}  // namespace dbcall::capture
