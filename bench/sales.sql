-- Rows that make about 100 MB of CSV, with quoted cells among them.
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1500000 * @scale)
SELECT i AS id, 'customer ' || (i * 7919 % 50021) AS customer, date('2020-01-01', '+' || (i % 2000) || ' days') AS day,
       i % 97 + 1 AS units, printf('%d.%02d', i % 500, i % 100) AS price,
       CASE i % 4 WHEN 0 THEN 'left at the door, "as asked"' ELSE 'delivered-on-time' END AS note
FROM n;
