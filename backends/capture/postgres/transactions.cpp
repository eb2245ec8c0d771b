#include "backends/capture/postgres/transactions.hpp"

#include <algorithm>

#include "backends/postgres/cursor.hpp"
#include "backends/postgres/types.hpp"
#include "core/net_effect.hpp"

namespace dbcall::capture {
namespace {

// Each column of the relation $1, with the type under its domains. Names of objects print by the search path.
constexpr const char* kFields = R"sql(
WITH RECURSIVE typed(attnum, attname, base) AS (
  SELECT attnum, attname, atttypid FROM pg_attribute WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT attnum, attname, typbasetype FROM typed JOIN pg_type ON oid = base AND typtype = 'd')
SELECT attname, quote_ident(attname), base, CASE WHEN t.typname ~ '^_?reg' AND t.typnamespace = 'pg_catalog'::regnamespace
  OR EXISTS (SELECT FROM pg_cast WHERE castsource = base AND casttarget = 'text'::regtype AND castmethod = 'f')
  THEN format_type(base, -1) END
FROM typed JOIN pg_type t ON t.oid = base AND typtype <> 'd' ORDER BY attnum
)sql";

}  // namespace

CapturedRelations describe_captured(Installation& installation, std::span<const Member> members,
                                    std::span<const TableRef> tables) {
  postgres::Connection& connection = installation.connection();
  const std::string since = "SELECT since FROM " + installation.name_of("dbcall_captured") + " WHERE number = ";
  CapturedRelations relations;
  for (const Member& member : members) {
    Captured& relation = relations[member.number];
    relation.number = member.number;
    relation.name = member.name;
    relation.since = Snapshot(connection.run(since + std::to_string(member.number)).text(0, 0));
    const postgres::Result fields = connection.run(kFields, {member.relation});
    std::vector<std::string> names;
    relation.columns.clear();
    relation.fields.clear();
    for (size_t row = 0; row < fields.size(); ++row) {
      const ColumnType type = postgres::column_type_of(static_cast<unsigned>(std::stoul(fields.text(row, 2))));
      names.push_back(fields.text(row, 0));
      relation.columns.push_back(fields.text(row, 1));
      relation.fields.push_back({type, type == ColumnType::Other ? fields.text(row, 3) : ""});
    }
    Captured::Use use{tables[member.table], {}};
    for (const Column& column : use.table->columns) {
      use.fields.push_back(static_cast<size_t>(std::ranges::find(names, column.name) - names.begin()));
      if (use.fields.back() == names.size()) throw capture_broken(installation.subject(), use.table->name);
    }
    relation.uses.push_back(std::move(use));
  }
  return relations;
}

void Transactions::add(Xid xid, const Captured& relation, const FieldChange& change) {
  touch(xid);
  for (const Captured::Use& use : relation.uses) {
    const size_t before = change.before ? add_row(relation, use, *change.before) : kNoRow;
    const size_t after = change.after ? add_row(relation, use, *change.after) : kNoRow;
    gathered_[xid].steps.push_back({&use, before, after});
  }
}

void Transactions::add(Xid xid, const Captured& relation, std::optional<std::string_view> before,
                       std::optional<std::string_view> after) {
  FieldChange change;
  if (before) change.before = parse_record(*before, relation.fields.size());
  if (after) change.after = parse_record(*after, relation.fields.size());
  if ((before && !change.before) || (after && !change.after) || (!before && !after)) throw Misfit{&relation};
  add(xid, relation, change);
}

size_t Transactions::add_row(const Captured& relation, const Captured::Use& use, const Fields& fields) {
  const size_t start = cells_.size();
  for (const size_t position : use.fields) {
    const Captured::Field& field = relation.fields[position];
    const std::optional<std::string>& text = fields[position];
    if (text && !field.cast.empty()) {
      Uncast& uncast = uncast_[&field];
      uncast.relation = &relation;
      postgres::append_element(uncast.array, *text);
      uncast.cells.push_back(cells_.size());
    }
    try {
      cells_.push_back(text && field.cast.empty() ? value_of(*text, field.type) : Value::null());
    } catch (const ValueError&) {
      throw Misfit{&relation};  // Reading the table names the value, for as long as it is there.
    }
  }
  return start;
}

// As value_as_read would have the server give it.
Value Transactions::value_of(std::string_view text, ColumnType type) {
  switch (type) {
    case ColumnType::Integer:
    case ColumnType::Decimal:
    case ColumnType::Real:
      if (const auto number = parse_number(text, symbols_)) return *number;
      throw ValueError(ValueError::Kind::NotNumber);
    case ColumnType::Boolean: return text.starts_with('t') ? "true"_atom : "false"_atom;
    case ColumnType::PaddedText: return symbols_.atom(text.substr(0, text.find_last_not_of(' ') + 1));
    case ColumnType::ZonedTimestamp: {
      const size_t zone = text.find("+00");
      return zone == std::string_view::npos ? symbols_.atom(text) : symbols_.atom(std::string(text).erase(zone, 3));
    }
    default: return symbols_.atom(text);
  }
}

void Transactions::cast(postgres::Connection& connection) {
  for (const auto& [field, uncast] : uncast_) {
    try {
      const postgres::Result texts = connection.run(
          "SELECT x::" + field->cast + "::text FROM unnest($1::text[]) WITH ORDINALITY AS u(x, n) ORDER BY n",
          {uncast.array + '}'}, true);
      for (size_t row = 0; row < uncast.cells.size(); ++row)
        cells_[uncast.cells[row]] = symbols_.atom(texts.text(row, 0));
    } catch (const Stopped&) {
      throw;
    } catch (const Failure&) {
      if (connection.socket() < 0) throw;
      throw Misfit{uncast.relation};  // such as the name of an object that has since been dropped
    }
  }
}

ChangeSet Transactions::sum(const Gathered& gathered) const {
  NetEffect effect;
  for (const Step& step : gathered.steps) {
    const auto row = [&](size_t start) { return Row(cells_).subspan(start, step.use->fields.size()); };
    NetRows& rows = effect.of(Base{step.use->table});
    if (step.before == kNoRow) {
      rows.insert(row(step.after));
    } else if (step.after == kNoRow) {
      rows.erase(row(step.before));
    } else {
      rows.modify(row(step.before), row(step.after));
    }
  }
  return effect.sum();
}

std::vector<Transactions::Transaction> Transactions::finish(postgres::Connection& connection) {
  cast(connection);
  std::map<size_t, Xid> order;
  for (const auto& [xid, gathered] : gathered_) order[gathered.last] = xid;
  std::vector<Transaction> transactions;
  transactions.reserve(order.size());
  for (const auto& [last, xid] : order) transactions.push_back({xid, sum(gathered_.at(xid))});
  return transactions;
}

}  // namespace dbcall::capture
