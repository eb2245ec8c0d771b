-- Three million order lines in 60,000 baskets.
CREATE TABLE basket (id INTEGER PRIMARY KEY, region TEXT NOT NULL);
CREATE TABLE line (basket INTEGER NOT NULL REFERENCES basket, item INTEGER NOT NULL, units INTEGER NOT NULL,
                   PRIMARY KEY (basket, item));
INSERT INTO basket
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60000 * @scale)
  SELECT i, 'region ' || (i * 7919 % 11) FROM n;
INSERT INTO line
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 50)
  SELECT id, i * 1000 + id % 997, (id * 31 + i * 17) % 100 + 1 FROM basket CROSS JOIN n;
ANALYZE;
