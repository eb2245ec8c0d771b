#include "backends/postgres/writing/layouts.hpp"

#include <array>

#include "backends/cached_source.hpp"
#include "core/updates.hpp"

namespace dbcall::postgres {
namespace {

// $1 is a table's quoted name, and $2 the source's schema. A row is (part, group, order, a, b, c, d, e):
//   part              a             b             c                  d             e
//   0 table           is stored     has rules     has triggers       is readable   and so is its family
//   1 column          type          is generated  constant default
//   2 family          oid
//   3 referrer        its table     its column    our column         on delete     on update
//   4 deferrable key  column
//   5 view            a table that it reads
//   6 opaque key      column
//   7 shard key       column
//
// A write to one of a family changes the others too, as a trigger would.
constexpr const char* kDescribeLayout = R"sql(
WITH RECURSIVE own AS (SELECT oid, relkind FROM pg_class WHERE oid = to_regclass($1::text)),
family(oid) AS (
  SELECT oid FROM own UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = family.oid
), abroad AS (
  SELECT FROM family JOIN pg_foreign_table ON ftrelid = family.oid
), typed(attnum, base, modifier, has_default) AS (
  SELECT attnum, atttypid, atttypmod, false FROM pg_attribute
  WHERE attrelid = (SELECT oid FROM own) AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT attnum, t.typbasetype, t.typtypmod, has_default OR t.typdefault IS NOT NULL
  FROM typed, LATERAL (SELECT * FROM pg_type WHERE oid = base AND typtype = 'd' OFFSET 0) t
), used(oid) AS (
  SELECT oid FROM own WHERE relkind = 'v'
  UNION
  SELECT d.refobjid FROM used JOIN pg_rewrite r ON r.ev_class = used.oid AND r.ev_type = '1'
  JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass
)
SELECT 0, 0::bigint, 0::bigint, (relkind <> 'v' AND NOT EXISTS (SELECT FROM abroad))::text,
       EXISTS (SELECT FROM pg_rewrite WHERE ev_class = own.oid AND ev_type <> '1')::text,
       (EXISTS (SELECT FROM pg_trigger WHERE tgrelid = own.oid AND NOT tgisinternal AND tgenabled <> 'D')
        OR EXISTS (SELECT FROM pg_inherits WHERE inhrelid = own.oid)
        OR EXISTS (SELECT FROM pg_inherits WHERE inhparent = own.oid))::text,
       has_table_privilege(oid, 'SELECT')::text,
       (SELECT bool_and(has_table_privilege(oid, 'SELECT')) FROM family)::text
FROM own
UNION ALL
SELECT 1, 0, a.attnum, format_type(base, modifier), (a.attgenerated <> '')::text,
       CASE WHEN a.attgenerated <> '' OR a.attidentity <> '' THEN ''
            WHEN d.adbin IS NULL THEN CASE WHEN has_default THEN '' ELSE 'NULL' END
            WHEN d.adbin::text ~ '\{(SQLVALUEFUNCTION|COERCEVIAIO)' OR EXISTS (
              SELECT FROM regexp_matches(d.adbin::text, ':(?:funcid|opfuncid) (\d+)', 'g') AS m
              WHERE (SELECT provolatile FROM pg_proc WHERE oid = m[1]::oid) <> 'i') THEN ''
            ELSE pg_get_expr(d.adbin, d.adrelid) END, '', ''
FROM typed JOIN pg_attribute a ON a.attrelid = (SELECT oid FROM own) AND a.attnum = typed.attnum
LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
WHERE (SELECT typtype FROM pg_type WHERE oid = base) <> 'd'
UNION ALL
SELECT 2, 0, 0, oid::text, '', '', '', '' FROM family
UNION ALL
SELECT 3, f.oid::bigint, k.place,
       (SELECT relname::text FROM pg_class c WHERE oid = f.conrelid AND has_table_privilege(oid, 'SELECT') AND
          CASE WHEN $2::text = '' THEN pg_table_is_visible(oid)
               ELSE (SELECT nspname FROM pg_namespace WHERE oid = c.relnamespace) = $2::text END),
       (SELECT attname::text FROM pg_attribute WHERE attrelid = f.conrelid AND attnum = k.theirs),
       (SELECT attname::text FROM pg_attribute WHERE attrelid = f.confrelid AND attnum = k.ours),
       f.confdeltype::text, f.confupdtype::text
FROM pg_constraint f, unnest(f.conkey, f.confkey) WITH ORDINALITY AS k(theirs, ours, place)
WHERE f.confrelid = (SELECT oid FROM own) AND f.contype = 'f'
  AND f.confrelid IS DISTINCT FROM (SELECT confrelid FROM pg_constraint p WHERE p.oid = f.conparentid)
UNION ALL
SELECT 4, u.oid::bigint, k.place, (SELECT attname::text FROM pg_attribute WHERE attrelid = u.conrelid AND attnum = k.part),
       '', '', '', ''
FROM pg_constraint u, unnest(u.conkey) WITH ORDINALITY AS k(part, place)
WHERE u.conrelid = (SELECT oid FROM own) AND u.contype IN ('p', 'u') AND u.condeferrable
UNION ALL
SELECT 5, 0, 0, (SELECT relname::text FROM pg_class WHERE oid = used.oid), '', '', '', '' FROM used
UNION ALL
SELECT 6, 0, attnum, attname::text, '', '', '', '' FROM pg_attribute a
WHERE attrelid = (SELECT oid FROM own) AND attnum > 0 AND EXISTS (
  SELECT FROM pg_index i WHERE indrelid = attrelid AND (indisunique OR indisexclusion)
    AND (indisexclusion OR indexprs IS NOT NULL OR indpred IS NOT NULL OR EXISTS (
      SELECT FROM pg_collation WHERE oid = ANY (indcollation::oid[]) AND NOT collisdeterministic))
    AND (attnum = ANY (indkey::int2[]) OR concat(indexprs::text, indpred::text) LIKE '%:varattno ' || attnum || ' %'))
UNION ALL
SELECT 7, 0, 0, attname::text, '', '', '', ''
FROM family JOIN pg_partitioned_table ON partrelid = family.oid JOIN pg_attribute ON attrelid = partrelid AND attnum > 0
WHERE EXISTS (SELECT FROM abroad)
  AND (attnum = ANY (partattrs::int2[]) OR partexprs::text LIKE '%:varattno ' || attnum || ' %')
ORDER BY 1, 2, 3
)sql";

enum class LayoutPart : uint8_t { Table, Column, Family, Referrer, DeferrableKey, Read, OpaqueKey, ShardKey };

writing::Action action_coded(const std::string& code) {
  if (code == "c") return writing::Action::Cascade;
  if (code == "r") return writing::Action::Restrict;
  return code == "a" ? writing::Action::None : writing::Action::Set;
}

}  // namespace

const TableLayout& Layouts::of(const TableRef& table) {
  if (const auto known = layouts_.find(table->name); known != layouts_.end()) return known->second;
  const Result result = connection_.run(kDescribeLayout, {qualified_name(*table), schema_});
  TableLayout layout;
  layout.table = table;
  std::vector<std::vector<std::string>> deferrable;
  std::vector<std::string> reads;
  std::vector<std::string> opaque;
  std::vector<std::string> shard_key;
  for (size_t row = 0; row < result.size(); ++row) {
    const auto text = [&](char field) { return result.text(row, static_cast<size_t>(3 + field - 'a')); };
    const bool is_first = result.text(row, 2) == "1";
    switch (static_cast<LayoutPart>(std::stoi(result.text(row, 0)))) {
      case LayoutPart::Table:
        layout.is_stored = text('a') == "true";
        layout.has_rules = text('b') == "true";
        layout.has_triggers = layout.has_rules || text('c') == "true";
        layout.is_readable = text('d') == "true";
        layout.may_follow = text('e') == "true";
        break;
      case LayoutPart::Column:
        if (text('b') == "true") layout.generated.push_back(layout.types.size());
        layout.types.push_back(text('a'));
        layout.defaults.push_back(text('c').empty() || !layout.is_stored ? std::nullopt : std::optional(text('c')));
        break;
      case LayoutPart::Family: layout.family.push_back(text('a')); break;
      case LayoutPart::Referrer:
        if (is_first) layout.referrers.push_back({text('a'), {}, {}, action_coded(text('d')), action_coded(text('e'))});
        layout.referrers.back().columns.push_back(text('b'));
        for (const size_t column : writing::columns_named(*table, std::array{text('c')})) {
          layout.referrers.back().key.push_back(column);
        }
        break;
      case LayoutPart::DeferrableKey:
        (is_first ? deferrable.emplace_back() : deferrable.back()).push_back(text('a'));
        break;
      case LayoutPart::Read: reads.push_back(text('a')); break;
      case LayoutPart::OpaqueKey: opaque.push_back(text('a')); break;
      case LayoutPart::ShardKey: shard_key.push_back(text('a')); break;
    }
  }
  if (layout.types.size() != table->columns.size() || layout.family.empty()) {
    throw WriteConflict(connection_.subject() + ": the definition of " + table->name + " has just changed");
  }
  layout.in_opaque_keys = writing::columns_named(*table, opaque);
  layout.shard_key = writing::columns_named(*table, shard_key);
  layout.eager_keys = table->keys;
  for (const auto& names : deferrable) std::erase(layout.eager_keys, writing::columns_named(*table, names));
  if (table->is_view && !table->is_volatile) layout.reads = std::move(reads);
  return layouts_.emplace(table->name, std::move(layout)).first->second;
}

}  // namespace dbcall::postgres
