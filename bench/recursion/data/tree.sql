-- Twenty generations of equal size under one root. Each node has a random parent in the generation above.
CREATE TABLE parent (child INTEGER PRIMARY KEY, parent INTEGER NOT NULL);
INSERT INTO parent
  WITH RECURSIVE size(n) AS (SELECT CAST(500 * @root_of_scale AS INTEGER) + 1),
    draw(i, r) AS (SELECT 0, 30011 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM draw, size WHERE i + 1 < 20 * n)
  SELECT i + 1, CASE WHEN i < n THEN 0 ELSE (i / n - 1) * n + r % n + 1 END FROM draw, size;
CREATE INDEX parent_parent ON parent (parent);
ANALYZE;
