#pragma once

// In these, $1 is a schema's name, or empty for the search path.
namespace dbcall::postgres {

// Starts a query with `visible`: the relations that rules can name, before those hidden by an earlier schema go.
inline constexpr const char* kVisibleRelations = R"sql(
WITH RECURSIVE visible AS NOT MATERIALIZED (
  SELECT c.oid, c.relname, c.relkind, c.relhassubclass, n.nspname, path.place
  FROM unnest(CASE WHEN $1::text = '' THEN current_schemas(false) ELSE ARRAY[$1::text::name] END)
       WITH ORDINALITY AS path(name, place)
  JOIN pg_namespace n ON n.nspname = path.name
  JOIN pg_class c ON c.relnamespace = n.oid
  WHERE c.relkind IN ('r', 'v', 'm', 'p', 'f'))
)sql";

inline constexpr const char* kListTables = "SELECT DISTINCT relname FROM visible";

// Describes the tables named in $2, in one round trip. A row is (table, part, order, a, b, c, d, e):
//   part         a           b              c            d          e
//   0 table      schema      is a view      is volatile  is remote
//   1 column     name        declared type  base type    nullable   exact equality
//   2 index      column      first of it    is a key     primary
//   3 reference  column      first of it    target       its column enforced
//
// A scan of a table includes its inheritance children, which its keys do not cover, and nothing enforces NOT NULL
// in a foreign table or partition. pg_depend leaves out built-in
// functions, so the functions of a view are read from its stored query tree.
inline constexpr const char* kDescribeTables = R"sql(
, wanted AS (
  SELECT DISTINCT ON (relname) *,
         relkind <> 'p' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = visible.oid) AS has_heirs
  FROM visible WHERE relname = ANY ($2::name[]) ORDER BY relname, place
), reached(root, oid) AS (
  SELECT oid, oid FROM wanted
  UNION
  SELECT reached.root, used.oid FROM reached, LATERAL (
    SELECT d.refobjid FROM pg_class v
    JOIN pg_rewrite r ON r.ev_class = v.oid AND r.ev_type = '1'
    JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass
    WHERE v.oid = reached.oid AND v.relkind = 'v'
    UNION ALL
    SELECT inhrelid FROM pg_inherits WHERE inhparent = reached.oid) AS used(oid)
), abroad AS (
  SELECT root, bool_or((SELECT fdwhandler::regproc::text FROM pg_foreign_data_wrapper WHERE oid = (
           SELECT srvfdw FROM pg_foreign_server WHERE oid = ftserver)) ~ 'postgres_fdw_handler$') AS is_remote
  FROM reached JOIN pg_foreign_table ON ftrelid = reached.oid GROUP BY root
), typed AS (
  SELECT w.relname, a.attnum, a.atttypid AS base FROM wanted w
  JOIN pg_attribute a ON a.attrelid = w.oid AND a.attnum > 0 AND NOT a.attisdropped
  UNION ALL
  SELECT relname, attnum, (SELECT typbasetype FROM pg_type WHERE oid = base) FROM typed
  WHERE (SELECT typtype FROM pg_type WHERE oid = base) = 'd'
)
SELECT w.relname, 0 AS part, 0::bigint AS place, w.nspname::text, (w.relkind = 'v')::text, EXISTS (
    SELECT FROM reached JOIN pg_class c ON c.oid = reached.oid
    WHERE reached.root = w.oid AND (c.relkind IN ('f', 'S') OR c.relrowsecurity OR c.relkind = 'v' AND EXISTS (
      SELECT FROM pg_rewrite r WHERE r.ev_class = c.oid AND r.ev_type = '1' AND (
        r.ev_action::text ~ '\{(SQLVALUEFUNCTION|TABLESAMPLECLAUSE|COERCEVIAIO)' OR EXISTS (
          SELECT FROM regexp_matches(r.ev_action::text, ':(?:funcid|opfuncid|aggfnoid|winfnoid) (\d+)', 'g') AS m
          WHERE (SELECT provolatile FROM pg_proc WHERE oid = m[1]::oid) <> 'i')))))::text,
       (SELECT is_remote FROM abroad WHERE root = w.oid)::text, ''
FROM wanted w
UNION ALL
SELECT w.relname, 1, a.attnum, a.attname::text, format_type(a.atttypid, a.atttypmod), typed.base::text,
       (NOT a.attnotnull OR w.has_heirs OR w.oid IN (SELECT root FROM abroad) OR EXISTS (
          SELECT FROM pg_constraint k WHERE k.conrelid = w.oid AND k.contype = 'n' AND NOT k.convalidated))::text,
       coalesce((SELECT collisdeterministic FROM pg_collation WHERE oid = a.attcollation), true)::text
FROM wanted w JOIN typed USING (relname) JOIN pg_attribute a ON a.attrelid = w.oid AND a.attnum = typed.attnum
WHERE (SELECT typtype FROM pg_type WHERE oid = base) <> 'd'
UNION ALL
SELECT w.relname, 2, i.indexrelid::bigint * 64 + k.place,
       (SELECT attname::text FROM pg_attribute WHERE attrelid = w.oid AND attnum = k.attnum), (k.place = 1)::text,
       (i.indisunique AND i.indexprs IS NULL AND NOT w.has_heirs)::text, i.indisprimary::text, ''
FROM wanted w JOIN pg_index i ON i.indrelid = w.oid, unnest(i.indkey::int2[]) WITH ORDINALITY AS k(attnum, place)
WHERE i.indisvalid AND i.indpred IS NULL AND k.place <= i.indnkeyatts
UNION ALL
SELECT w.relname, 3, f.oid::bigint * 64 + k.place,
       (SELECT attname::text FROM pg_attribute WHERE attrelid = w.oid AND attnum = k.own), (k.place = 1)::text,
       t.relname::text, (SELECT attname::text FROM pg_attribute WHERE attrelid = t.oid AND attnum = k.other),
       (f.convalidated AND NOT w.has_heirs AND NOT t.relrowsecurity AND has_table_privilege(t.oid, 'SELECT')
        AND (t.relkind = 'p' OR NOT EXISTS (SELECT FROM pg_inherits WHERE inhparent = t.oid))
        AND NOT EXISTS (
          SELECT FROM pg_trigger g
          WHERE g.tgisinternal AND g.tgenabled NOT IN ('O', 'A')
            AND (g.tgconstraint = f.oid OR 'p' IN (w.relkind, t.relkind))))::text
FROM wanted w JOIN pg_constraint f ON f.conrelid = w.oid AND f.contype = 'f' JOIN pg_class t ON t.oid = f.confrelid,
     unnest(f.conkey, f.confkey) WITH ORDINALITY AS k(own, other, place)
WHERE t.oid = (SELECT oid FROM visible WHERE relname = t.relname ORDER BY place LIMIT 1)
  AND NOT EXISTS (SELECT FROM pg_constraint p WHERE p.oid = f.conparentid AND p.conrelid = f.conrelid)
ORDER BY 1, 2, 3
)sql";

// Here $1 is a table's quoted name, and $2 the rows of what has no statistics. Those are scaled to the present size,
// and partitions are added up.
inline constexpr const char* kEstimateRows = R"sql(
WITH RECURSIVE family(oid) AS (
  SELECT to_regclass($1::text)::oid
  UNION
  SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = family.oid)
SELECT coalesce(sum(CASE
    WHEN relkind = 'p' THEN 0
    WHEN relkind IN ('v', 'f') THEN CASE WHEN reltuples > 0 THEN reltuples ELSE $2::int END
    WHEN reltuples > 0 AND relpages > 0
      THEN reltuples::float8 / relpages * pg_relation_size(oid) / current_setting('block_size')::int
    ELSE pg_relation_size(oid) / (28 + 8 * relnatts) END), 0)::bigint
FROM family JOIN pg_class USING (oid)
)sql";

}  // namespace dbcall::postgres
