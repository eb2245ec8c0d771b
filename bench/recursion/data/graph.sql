-- Each node has three edges to random nodes, so nearly all pairs are connected. `link` is the same graph in text.
CREATE TABLE edge (a INTEGER NOT NULL, b INTEGER NOT NULL);
CREATE TABLE link (a TEXT NOT NULL, b TEXT NOT NULL);
INSERT INTO edge
  WITH RECURSIVE size(n) AS (SELECT CAST(2300 * @root_of_scale AS INTEGER) + 2),
    draw(i, r) AS (SELECT 0, 20011 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM draw, size WHERE i + 1 < 3 * n)
  SELECT i / 3, r % n FROM draw, size;
INSERT INTO link SELECT 'station ' || a, 'station ' || b FROM edge;
CREATE INDEX edge_a ON edge (a);
CREATE INDEX edge_b ON edge (b);
CREATE INDEX link_a ON link (a);
ANALYZE;
