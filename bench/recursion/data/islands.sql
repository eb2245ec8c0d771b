-- Islands of 1,000 nodes, each a ring with two more random edges for every node.
CREATE TABLE edge (a INTEGER NOT NULL, b INTEGER NOT NULL);
INSERT INTO edge
  WITH RECURSIVE draw(i, r) AS (
    SELECT 0, 50021 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM draw WHERE i + 1 < 3000000 * @scale)
  SELECT i / 3, i / 3000 * 1000 + CASE i % 3 WHEN 0 THEN i / 3 + 1 ELSE r END % 1000 FROM draw;
CREATE INDEX edge_a ON edge (a);
ANALYZE;
