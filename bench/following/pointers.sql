-- Modules of 150 variables and 240 random statements, which share nothing. Variables are also the objects.
CREATE TEMP TABLE statement AS
  WITH RECURSIVE draw(i, r) AS (
    SELECT 0, 40009 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM draw WHERE i + 1 < 288000 * @scale)
  SELECT i % 8 AS line, i / 240 * 150 + r % 150 AS a, i / 240 * 150 + r / 150 % 150 AS b FROM draw;
CREATE TABLE takes (a INTEGER NOT NULL, b INTEGER NOT NULL, PRIMARY KEY (a, b));   -- a = &b
CREATE TABLE copies (a INTEGER NOT NULL, b INTEGER NOT NULL, PRIMARY KEY (a, b));  -- a = b
CREATE TABLE loads (a INTEGER NOT NULL, b INTEGER NOT NULL, PRIMARY KEY (a, b));   -- a = *b
CREATE TABLE stores (a INTEGER NOT NULL, b INTEGER NOT NULL, PRIMARY KEY (a, b));  -- *a = b
INSERT INTO takes SELECT DISTINCT a, b FROM statement WHERE line < 2 ORDER BY a, b;
INSERT INTO copies SELECT DISTINCT a, b FROM statement WHERE line BETWEEN 2 AND 5 ORDER BY a, b;
INSERT INTO loads SELECT DISTINCT a, b FROM statement WHERE line = 6 ORDER BY a, b;
INSERT INTO stores SELECT DISTINCT a, b FROM statement WHERE line = 7 ORDER BY a, b;
ANALYZE;
